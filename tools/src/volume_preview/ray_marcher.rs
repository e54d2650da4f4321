//! Compositing the samples along one ray, from front to back.
//!
//! The samples of a ray are evenly spaced, and sample `n` is always at `first + n * step`. When a
//! sample falls in space that the transfer function hides, the ray jumps to the first sample that
//! could be outside the empty cube around it. A jump changes only which samples are visited, and
//! passes over no sample that has any opacity, so the picture is the same to the last bit.

use glam::{DAffine3, DVec3, Mat3A, UVec3, Vec3, Vec3A, Vec4};
use octex_formats::{Number, Volume};
use octex_geometry::{Camera, Ray};
use octex_octree::srgb;
use octex_volume::{Densities, Partition, SkipDistances, VoxelStencil};

use super::shading::VolumeShading;
use super::transfer_table::TransferTable;

const BACKDROP: Vec3A = Vec3A::new(0.012, 0.014, 0.02);
/// A ray ends once no more than this fraction of light gets through.
const MIN_TRANSMITTANCE: f32 = 1.0 / 512.0;
const MAX_SAMPLES_PER_RAY: f64 = 1e6;

// These are the terms of the Blinn-Phong model that lights a sample.
const AMBIENT: f32 = 0.14;
const DIFFUSE: f32 = 0.86;
const SPECULAR: f32 = 0.25;
const SPECULAR_EXPONENT: i32 = 48;
/// The brightness of a sample that has no gradient to light it by.
const FLAT_BRIGHTNESS: f32 = 0.6;

/// A volume, with the data about it that does not depend on the camera or the transfer function.
pub(super) struct PartitionedVolume<'a> {
    pub volume: &'a Volume,
    pub densities: Densities,
    pub partition: Partition,
    pub skips_empty_space: bool,
}

/// The samples of one ray that lie in the volume, in the coordinates of the voxels.
struct RaySamples {
    first: Vec3A,
    step: Vec3A,
    count: u32,
}

/// What the rays of one picture share.
pub(super) struct RayMarcher<'a> {
    source: &'a PartitionedVolume<'a>,
    transfer: TransferTable,
    shading: VolumeShading,
    /// Where the empty space is. Without this, every sample is visited.
    skip_distances: Option<SkipDistances>,
    size: UVec3,
    to_voxels: DAffine3,
    /// The transform from a gradient among the voxels to a gradient in the world.
    gradient_to_world: Mat3A,
    to_light: Vec3A,
    /// The distance between samples, in the world's units.
    step_length: f64,
    /// The magnitude at which a gradient counts as fully steep.
    steep_gradient: f32,
}

impl<'a> RayMarcher<'a> {
    pub fn new(
        source: &'a PartitionedVolume<'a>,
        camera: &Camera,
        transfer: TransferTable,
        shading: VolumeShading,
        step_length: f64,
    ) -> Self {
        let lattice = source.volume.lattice();
        let steep_gradient = steep_gradient(&source.densities, &transfer);
        let skip_distances = source.skips_empty_space.then(|| {
            let needs_gradient = shading == VolumeShading::Modulated;
            source.partition.skip_distances(transfer.visible_densities(), needs_gradient)
        });
        let to_voxels = lattice.to_world.inverse();
        let gradient_to_world = to_voxels.matrix3.transpose() * lattice.spacing().min_element();
        let [right, down, forward] = camera.basis();
        Self {
            source,
            transfer,
            shading,
            skip_distances,
            size: lattice.size,
            to_voxels,
            gradient_to_world: gradient_to_world.as_mat3().into(),
            to_light: (-0.5 * right - 0.6 * down - 0.75 * forward).normalize().as_vec3a(),
            step_length,
            steep_gradient,
        }
    }

    /// Returns the light that arrives along `ray`, whose samples start `jitter` of a step late.
    pub fn radiance(&self, ray: &Ray, jitter: f64) -> Vec3 {
        let Some(RaySamples { first, step, count }) = self.samples(ray, jitter) else {
            return BACKDROP.into();
        };
        let halfway = (self.to_light - ray.direction.as_vec3a()).normalize_or_zero();
        let inverse_step = step.recip();
        let mut radiance = Vec3A::ZERO;
        let mut transmittance = 1.0;
        let mut index = 0;
        // Empty space is not looked for just after a visible sample, where it is unlikely.
        let mut may_skip = true;
        while index < count && transmittance > MIN_TRANSMITTANCE {
            let stencil = VoxelStencil::new(first + step * index as f32, self.size);
            if may_skip
                && let Some(skip_distances) = &self.skip_distances
                && let Some(empty_cube) = skip_distances.empty_cube_around(&stencil)
            {
                index = self.first_sample_outside(empty_cube, first, inverse_step).max(index + 1);
                continue;
            }
            let classified = self.transfer.at(self.source.densities.density_at(&stencil));
            index += 1;
            may_skip = true;
            if classified.w > 0.0 {
                let (light, opacity) = self.shade(classified, &stencil, halfway);
                radiance += light * (transmittance * opacity);
                transmittance *= 1.0 - opacity;
                may_skip = opacity == 0.0;
            }
        }
        (radiance + BACKDROP * transmittance).into()
    }

    /// Clips `ray` to the volume by the slab method. Returns `None` if the ray misses the volume.
    fn samples(&self, ray: &Ray, jitter: f64) -> Option<RaySamples> {
        let origin = self.to_voxels.transform_point3(ray.origin);
        let step = self.to_voxels.transform_vector3(ray.direction * self.step_length);
        // The volume's walls lie half a voxel outside the centres of its outer voxels.
        let steps_to = |corner: DVec3| (corner - 0.5 - origin) / step;
        let to_min = steps_to(DVec3::ZERO);
        let to_max = steps_to(self.size.as_dvec3());
        let entry = to_min.min(to_max).max_element().max(0.0) + jitter;
        let exit = to_min.max(to_max).min_element();
        (entry < exit).then(|| RaySamples {
            first: (origin + step * entry).as_vec3a(),
            step: step.as_vec3a(),
            count: (exit - entry).ceil().min(MAX_SAMPLES_PER_RAY) as u32,
        })
    }

    /// Returns the index of the first sample that is outside a cube, or that rounding could put
    /// there.
    #[inline]
    fn first_sample_outside(
        &self,
        (centre, half_width): (Vec3A, f32),
        first: Vec3A,
        inverse_step: Vec3A,
    ) -> u32 {
        let margin = 1e-3 + 1e-6 * self.size.max_element() as f32;
        let far_corner = centre + Vec3A::splat(half_width - margin).copysign(inverse_step);
        let steps = (far_corner - first) * inverse_step;
        // A ray never leaves through a wall that it is parallel to.
        let steps = Vec3A::select(inverse_step.is_finite_mask(), steps, Vec3A::MAX);
        // This rounds up, but errs towards the earlier sample.
        (steps.min_element() + 0.999) as u32
    }

    /// Returns the light that a sample sends to the eye, and the sample's opacity.
    ///
    /// `classified` is the transfer function's colour and opacity at the sample.
    #[inline]
    fn shade(&self, classified: Vec4, stencil: &VoxelStencil, halfway: Vec3A) -> (Vec3A, f32) {
        let colour = self.colour(classified, stencil);
        let opacity = classified.w;
        if self.shading == VolumeShading::Unlit {
            return (colour, opacity);
        }
        let gradient = self.source.partition.gradient(stencil);
        let steepness = (gradient.w / self.steep_gradient).min(1.0);
        let normal = (self.gradient_to_world * Vec3A::from_vec4(gradient)).normalize_or_zero();
        // The absolute value and the even exponent light a boundary alike from either side.
        let lit = colour * (AMBIENT + DIFFUSE * normal.dot(self.to_light).abs())
            + SPECULAR * normal.dot(halfway).powi(SPECULAR_EXPONENT);
        // The direction of a very shallow gradient is noise, so the lighting fades out there.
        let light = (colour * FLAT_BRIGHTNESS).lerp(lit, (8.0 * steepness).min(1.0));
        if self.shading == VolumeShading::Modulated {
            (light, opacity * steepness * steepness)
        } else {
            (light, opacity)
        }
    }

    /// Returns a sample's linear colour. An RGB volume takes only opacity from the transfer
    /// function.
    #[inline]
    fn colour(&self, classified: Vec4, stencil: &VoxelStencil) -> Vec3A {
        let volume = self.source.volume;
        if volume.lattice().channels != 3 {
            return Vec3A::from_vec4(classified);
        }
        let voxel = self.source.densities.colour_at(volume, stencil);
        match volume.lattice().number {
            Number::U8 => (voxel / 255.0).map(srgb::to_linear),
            Number::U16 => (voxel / 65535.0).map(srgb::to_linear),
            _ => voxel,
        }
    }
}

/// Returns the 95th percentile of the gradient's magnitude, among the visible samples that have
/// one.
fn steep_gradient(densities: &Densities, transfer: &TransferTable) -> f32 {
    let mut magnitudes: Vec<f32> = densities
        .samples()
        .filter(|sample| sample.gradient_magnitude > 0.0 && transfer.at(sample.density).w > 0.0)
        .map(|sample| sample.gradient_magnitude)
        .collect();
    magnitudes.sort_by(f32::total_cmp);
    magnitudes.get(magnitudes.len() * 19 / 20).copied().unwrap_or(1.0)
}
