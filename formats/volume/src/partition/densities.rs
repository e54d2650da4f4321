//! A volume as one number from 0 to 1 for each voxel, and its gradients.

use bytemuck::{Pod, Zeroable};
use glam::{IVec3, UVec3, Vec3, Vec3A, Vec4};
use rayon::prelude::*;

use super::{VoxelStencil, strides};
use crate::volume::{Voxel, with_voxels};
use crate::{Volume, raster_order as order};

const TOP: f32 = u16::MAX as f32;

/// Differences across two voxels that are this small make no gradient. It is half a step of 8 bits,
/// so those volumes lose none, and finer ones lose only their noise.
const LEAST_DIFFERENCE: i32 = 128;

/// A direction from 1 to 255 on each axis, with 128 for 0; then the square root of the length, as a
/// share of the greatest that there can be.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Gradient([u8; 4]);

impl Gradient {
    pub const NONE: Self = Self([128, 128, 128, 0]);
    /// √3 / 2
    const STEEPEST: f32 = 0.866_025_4;

    /// The vector, and its length.
    #[inline]
    pub fn decode(self) -> Vec4 {
        let codes = self.0.map(i32::from);
        let length = (codes[3] * codes[3]) as f32 * (Self::STEEPEST / (255.0 * 255.0));
        let shifted = Vec4::from(codes.map(|code| code as f32)) * Vec4::new(1.0, 1.0, 1.0, 0.0)
            + Vec4::new(-128.0, -128.0, -128.0, 127.0);
        shifted * (length * (1.0 / 127.0))
    }
}

/// One voxel of some [`Densities`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct DensitySample {
    /// Where it is.
    pub position: UVec3,
    /// From 0 to 1.
    pub density: f32,
    /// The length of its gradient.
    pub slope: f32,
}

/// 0 is the least number of the volume, and 1 the greatest. RGB gives its brightest channel.
pub struct Densities {
    size: UVec3,
    strides: [usize; 3],
    codes: Vec<u16>,
}

impl Densities {
    /// In 16 bits.
    pub fn new(volume: &Volume) -> Self {
        let [least, greatest] = volume.range;
        let lattice = &volume.lattice;
        let number =
            |voxel: Vec3A| if lattice.channels == 3 { voxel.max_element() } else { voxel.x };
        let scale = TOP / (greatest - least).max(1e-30);
        let code = |voxel: Vec3A| ((number(voxel) - least) * scale + 0.5) as u16;
        let codes = with_voxels!(&volume.voxels, |numbers| (0..lattice.count())
            .into_par_iter()
            .map(|index| code(Voxel::load(numbers, index, lattice.channels)))
            .collect());
        Self { size: lattice.size, strides: strides(lattice.size), codes }
    }

    /// Voxels along each axis.
    pub fn size(&self) -> UVec3 {
        self.size
    }

    /// Trilinear.
    #[inline]
    pub fn at(&self, around: &VoxelStencil) -> f32 {
        let first = order::index(around.lowest, self.size);
        around.mix(first, self.strides, |at| f32::from(self.codes[at])) * (1.0 / TOP)
    }

    /// The voxels of `volume` around a point, each weighted by its density too, so that empty ones do
    /// not darken an edge.
    #[inline]
    pub fn colour(&self, volume: &Volume, around: &VoxelStencil) -> Vec3A {
        let weighted = around.mix(0, [1, 2, 4], |corner| {
            let at = (around.lowest + order::corner(corner)).min(self.size - 1);
            volume.voxel(at).extend(1.0) * (f32::from(self.code(at)) + 0.01)
        });
        Vec3A::from_vec4(weighted) / weighted.w
    }

    /// About a hundred thousand voxels from all over it.
    pub fn samples(&self) -> impl Iterator<Item = DensitySample> {
        // An odd step does not fall in with the rows.
        (0..self.codes.len()).step_by((self.codes.len() >> 17) | 1).map(|index| {
            let position = order::position(index, self.size);
            let density = f32::from(self.codes[index]) / TOP;
            DensitySample { position, density, slope: self.gradient(position).decode().w }
        })
    }

    #[inline]
    pub(super) fn code(&self, at: UVec3) -> u16 {
        self.codes[order::index(at, self.size)]
    }

    /// Central differences, unless they are all too small to count.
    #[inline]
    pub(super) fn differences(&self, at: UVec3) -> Option<IVec3> {
        let index = order::index(at, self.size);
        let difference = |axis: usize| {
            let before = if at[axis] > 0 { index - self.strides[axis] } else { index };
            let after =
                if at[axis] + 1 < self.size[axis] { index + self.strides[axis] } else { index };
            i32::from(self.codes[after]) - i32::from(self.codes[before])
        };
        Some(IVec3::from([0, 1, 2].map(difference)))
            .filter(|all| all.abs().max_element() > LEAST_DIFFERENCE)
    }

    #[inline]
    pub(super) fn gradient(&self, at: UVec3) -> Gradient {
        let Some(differences) = self.differences(at) else { return Gradient::NONE };
        let (direction, length) = (differences.as_vec3() / (2.0 * TOP)).normalize_and_length();
        let Vec3 { x, y, z } = direction * 127.0 + 128.5;
        let length = (length / Gradient::STEEPEST).sqrt() * 255.0 + 0.5;
        Gradient([x, y, z, length].map(|code| code as u8))
    }
}
