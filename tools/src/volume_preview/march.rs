//! Compositing along one ray, from front to back.

use glam::{DAffine3, DVec3, Mat3A, UVec3, Vec3, Vec3A, Vec4};
use octex_formats::Number;
use octex_geometry::{Camera, Ray};
use octex_octree::srgb;
use octex_volume::{SkipDistances, VoxelStencil};

use super::transfer::Transfer;
use super::{Shading, VolumePreview};

const BACKDROP: Vec3A = Vec3A::new(0.012, 0.014, 0.02);
/// A ray ends when no more than this gets through.
const OPAQUE: f32 = 1.0 / 512.0;

pub(super) struct Marcher<'a> {
    preview: &'a VolumePreview<'a>,
    transfer: Transfer,
    shading: Shading,
    /// Without one, every sample is looked at.
    clearance: Option<SkipDistances>,
    size: UVec3,
    to_voxels: DAffine3,
    /// From a gradient among the voxels to one in the world.
    to_normal: Mat3A,
    to_light: Vec3A,
    step: f64,
    /// A gradient that few are steeper than.
    steep: f32,
}

impl<'a> Marcher<'a> {
    pub fn new(
        preview: &'a VolumePreview<'a>,
        camera: &Camera,
        transfer: Transfer,
        shading: Shading,
        step: f64,
    ) -> Self {
        let lattice = preview.volume.lattice();
        let visible = transfer.visible();
        let clearance = || preview.partition.clearance(visible, shading == Shading::Modulated);
        let shown = preview
            .densities
            .samples()
            .filter(|one| one.slope > 0.0 && transfer.at(one.density).w > 0.0);
        let mut slopes = Vec::from_iter(shown.map(|one| one.slope));
        slopes.sort_by(f32::total_cmp);
        let [right, down, forward] = camera.basis();
        let to_voxels = lattice.to_world.inverse();
        Self {
            preview,
            clearance: preview.skips.then(clearance),
            transfer,
            shading,
            size: lattice.size,
            to_voxels,
            to_normal: (to_voxels.matrix3.transpose() * lattice.spacing().min_element())
                .as_mat3()
                .into(),
            to_light: (-0.5 * right - 0.6 * down - 0.75 * forward).normalize().as_vec3a(),
            step,
            steep: slopes.get(slopes.len() * 19 / 20).copied().unwrap_or(1.0),
        }
    }

    /// Skipping changes only which of the same samples are looked at, and passes over none that
    /// has any opacity. So the colour is the same to the last bit.
    pub fn along(&self, ray: &Ray, phase: f64) -> Vec3 {
        let Some((first, step, count)) = self.samples(ray, phase) else { return BACKDROP.into() };
        let halfway = (self.to_light - ray.direction.as_vec3a()).normalize_or_zero();
        let mut colour = Vec3A::ZERO;
        let mut clear = 1.0;
        let mut sample = 0;
        let per_step = step.recip();
        let mut may_leap = true;
        while sample < count && clear > OPAQUE {
            let around = VoxelStencil::new(first + step * sample as f32, self.size);
            if may_leap
                && let Some(empty) = self.clearance.as_ref().and_then(|all| all.around(&around))
            {
                sample = self.exit(empty, first, per_step).max(sample + 1);
                continue;
            }
            let own = self.transfer.at(self.preview.densities.at(&around));
            sample = sample + 1;
            may_leap = true;
            if own.w > 0.0 {
                let (light, opacity) = self.shade(own, &around, halfway);
                colour += light * (clear * opacity);
                clear = clear * (1.0 - opacity);
                may_leap = opacity == 0.0;
            }
        }
        (colour + BACKDROP * clear).into()
    }

    /// The first sample in the volume and the step to the next, in voxels; and how many there are.
    fn samples(&self, ray: &Ray, phase: f64) -> Option<(Vec3A, Vec3A, u32)> {
        let origin = self.to_voxels.transform_point3(ray.origin);
        let step = self.to_voxels.transform_vector3(ray.direction * self.step);
        let [a, b] = [DVec3::ZERO, self.size.as_dvec3()].map(|wall| (wall - 0.5 - origin) / step);
        let enter = a.min(b).max_element().max(0.0) + phase;
        let leave = a.max(b).min_element();
        let first = (origin + step * enter).as_vec3a();
        (enter < leave).then(|| (first, step.as_vec3a(), (leave - enter).ceil().min(1e6) as u32))
    }

    /// The first sample that rounding could put outside a cube.
    #[inline]
    fn exit(&self, (middle, half): (Vec3A, f32), first: Vec3A, per_step: Vec3A) -> u32 {
        let margin = 1e-3 + 1e-6 * self.size.max_element() as f32;
        let steps = (middle + Vec3A::splat(half - margin).copysign(per_step) - first) * per_step;
        (Vec3A::select(per_step.is_finite_mask(), steps, Vec3A::MAX).min_element() + 0.999) as u32
    }

    /// The light that a sample sends to the eye, and its opacity.
    #[inline]
    fn shade(&self, own: Vec4, around: &VoxelStencil, halfway: Vec3A) -> (Vec3A, f32) {
        let volume = self.preview.volume;
        let mut colour = Vec3A::from_vec4(own);
        if volume.lattice().channels == 3 {
            let voxel = self.preview.densities.colour(volume, around);
            colour = match volume.lattice().number {
                Number::U8 => (voxel / 255.0).map(srgb::to_linear),
                Number::U16 => (voxel / 65535.0).map(srgb::to_linear),
                _ => voxel,
            };
        }
        if self.shading == Shading::Unlit {
            return (colour, own.w);
        }
        let gradient = self.preview.partition.gradient(around);
        let steepness = (gradient.w / self.steep).min(1.0);
        // A border is lit alike from either side.
        let normal = (self.to_normal * Vec3A::from_vec4(gradient)).normalize_or_zero();
        let lit = colour * (0.14 + 0.86 * normal.dot(self.to_light).abs())
            + 0.25 * normal.dot(halfway).powi(48);
        // Where there is hardly a gradient, its direction is noise.
        let light = (colour * 0.6).lerp(lit, (8.0 * steepness).min(1.0));
        (
            light,
            if self.shading == Shading::Modulated { own.w * steepness * steepness } else { own.w },
        )
    }
}
