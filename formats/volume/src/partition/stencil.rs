//! The voxels that one sample of a ray reads.

use std::ops::{AddAssign, Mul};

use glam::{UVec3, Vec3A};

use crate::voxels::trilinear;

/// The eight voxels around a point.
#[derive(Clone, Copy, Debug)]
pub struct VoxelStencil {
    /// The position of the lowest of the eight voxels.
    pub(super) origin: UVec3,
    /// How far the point is from that voxel towards the next, along each axis.
    fraction: Vec3A,
}

impl VoxelStencil {
    /// Makes the stencil for a point that is measured from the centre of a volume's first voxel. A
    /// point outside the volume is moved to the nearest point inside.
    #[inline]
    pub fn new(point: Vec3A, volume_size: UVec3) -> Self {
        let point = point.max(Vec3A::ZERO).min((volume_size - 1).as_vec3a());
        let origin = point.as_uvec3().min(volume_size.max(UVec3::splat(2)) - 2);
        Self { origin, fraction: point - origin.as_vec3a() }
    }

    /// Interpolates the values that `value_at` gives for the positions of the eight voxels.
    #[inline(always)]
    pub(super) fn interpolate<T>(&self, value_at: impl Fn(UVec3) -> T) -> T
    where
        T: Default + AddAssign + Mul<f32, Output = T>,
    {
        trilinear(self.fraction.into(), |corner| value_at(self.origin + corner))
    }

    /// Interpolates the values of an array in which the lowest voxel is at `origin_index`, and in
    /// which a step along each axis adds its stride to the index.
    #[inline(always)]
    pub(super) fn interpolate_strided<T>(
        &self,
        origin_index: usize,
        strides: [usize; 3],
        value_at: impl Fn(usize) -> T,
    ) -> T
    where
        T: Default + AddAssign + Mul<f32, Output = T>,
    {
        trilinear(self.fraction.into(), |corner| {
            value_at(strided_index(origin_index, corner, strides))
        })
    }
}

/// Returns the index of the element that is `offset` away from the element at `origin_index`.
#[inline(always)]
pub(super) fn strided_index(origin_index: usize, offset: UVec3, strides: [usize; 3]) -> usize {
    origin_index
        + offset.x as usize * strides[0]
        + offset.y as usize * strides[1]
        + offset.z as usize * strides[2]
}
