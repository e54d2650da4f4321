//! A volume reduced to one density for each voxel, and the gradients of that density.

use glam::{IVec3, UVec3, Vec3A};
use rayon::prelude::*;

use super::gradient::PackedGradient;
use super::stencil::VoxelStencil;
use crate::voxels::{Volume, VoxelNumber, raster_order, with_voxels};

/// The code of a density of 1.
const MAX_CODE: f32 = u16::MAX as f32;

/// A difference of codes across two voxels must exceed this to count as a gradient. It is half a
/// step of 8 bits, so an 8-bit volume loses no gradient, and a finer volume loses only its noise.
const GRADIENT_THRESHOLD: i32 = 128;

/// A density from 0 to 1 for each voxel of a volume, held as a 16-bit code.
///
/// The volume's minimum has the density 0, and its maximum has the density 1. An RGB voxel has the
/// density of its brightest channel.
pub struct Densities {
    size: UVec3,
    /// The step in `codes` along each axis. It is zero for an axis that has only one voxel.
    strides: [usize; 3],
    codes: Vec<u16>,
}

/// One voxel of some [`Densities`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct DensitySample {
    /// The voxel's position.
    pub position: UVec3,
    /// The voxel's density, from 0 to 1.
    pub density: f32,
    /// The length of the voxel's gradient.
    pub gradient_magnitude: f32,
}

impl Densities {
    /// Computes the densities of a volume, on rayon's current pool.
    pub fn new(volume: &Volume) -> Self {
        let [min, max] = volume.range;
        let lattice = &volume.lattice;
        let scale = MAX_CODE / (max - min).max(1e-30);
        let code_of = |voxel: Vec3A| {
            let number = if lattice.channels == 3 { voxel.max_element() } else { voxel.x };
            ((number - min) * scale + 0.5) as u16
        };
        let codes = with_voxels!(&volume.voxels, |numbers| {
            (0..lattice.count())
                .into_par_iter()
                .map(|index| code_of(VoxelNumber::load(numbers, index, lattice.channels)))
                .collect()
        });
        let size = lattice.size;
        let strides =
            [0, 1, 2].map(|axis| if size[axis] > 1 { lattice.index(UVec3::AXES[axis]) } else { 0 });
        Self { size, strides, codes }
    }

    /// Returns the number of voxels along each axis.
    pub fn size(&self) -> UVec3 {
        self.size
    }

    /// Returns the interpolated density at a point.
    #[inline]
    pub fn density_at(&self, stencil: &VoxelStencil) -> f32 {
        let origin_index = raster_order::index(stencil.origin, self.size);
        let code_at = |index: usize| f32::from(self.codes[index]);
        stencil.interpolate_strided(origin_index, self.strides, code_at) * (1.0 / MAX_CODE)
    }

    /// Returns the interpolated colour of `volume` at a point. Each voxel is also weighted by its
    /// density, so that empty voxels do not darken the edge of an object.
    #[inline]
    pub fn colour_at(&self, volume: &Volume, stencil: &VoxelStencil) -> Vec3A {
        let sum = stencil.interpolate(|position| {
            let position = position.min(self.size - 1);
            // The small constant keeps the weights from all being zero.
            volume.voxel(position).extend(1.0) * (f32::from(self.code(position)) + 0.01)
        });
        Vec3A::from_vec4(sum) / sum.w
    }

    /// Iterates over about a hundred thousand voxels from all over the volume.
    pub fn samples(&self) -> impl Iterator<Item = DensitySample> {
        // An odd step does not line up with rows whose length is a power of two.
        let step = (self.codes.len() >> 17) | 1;
        (0..self.codes.len()).step_by(step).map(|index| {
            let position = raster_order::position(index, self.size);
            let density = f32::from(self.codes[index]) / MAX_CODE;
            DensitySample {
                position,
                density,
                gradient_magnitude: self.gradient(position).decode().w,
            }
        })
    }

    /// Returns a voxel's density as a 16-bit code.
    #[inline]
    pub(super) fn code(&self, position: UVec3) -> u16 {
        self.codes[raster_order::index(position, self.size)]
    }

    #[inline]
    pub(super) fn has_gradient(&self, position: UVec3) -> bool {
        self.central_differences(position).is_some()
    }

    /// Returns a voxel's gradient, in units of density per voxel.
    #[inline]
    pub(super) fn gradient(&self, position: UVec3) -> PackedGradient {
        match self.central_differences(position) {
            Some(differences) => PackedGradient::encode(differences.as_vec3() / (2.0 * MAX_CODE)),
            None => PackedGradient::ZERO,
        }
    }

    /// Returns the difference between a voxel's two neighbours along each axis, or `None` if all
    /// three are too small to count. At an edge, the voxel stands in for its missing neighbour.
    #[inline]
    fn central_differences(&self, position: UVec3) -> Option<IVec3> {
        let index = raster_order::index(position, self.size);
        let differences = IVec3::from([0, 1, 2].map(|axis| {
            let stride = self.strides[axis];
            let before = if position[axis] > 0 { index - stride } else { index };
            let after = if position[axis] + 1 < self.size[axis] { index + stride } else { index };
            i32::from(self.codes[after]) - i32::from(self.codes[before])
        }));
        (differences.abs().max_element() > GRADIENT_THRESHOLD).then_some(differences)
    }
}
