//! The voxels that one sample of a ray reads.

use std::ops::{Add, Mul, Sub};

use glam::{UVec3, Vec3A};

use crate::voxels::cube_corner;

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
        T: Copy + Add<Output = T> + Sub<Output = T> + Mul<f32, Output = T>,
    {
        // These strides make each index the number of a corner.
        self.interpolate_strided(0, [1, 2, 4], |corner| value_at(self.origin + cube_corner(corner)))
    }

    /// Interpolates the values of an array in which the lowest voxel is at `origin_index`, and in
    /// which a step along each axis adds its stride to the index.
    ///
    /// This runs for every sample of every ray. It takes seven linear interpolations, which need
    /// fewer multiplications than eight weights do, and which return a constant value exactly.
    #[inline(always)]
    pub(super) fn interpolate_strided<T>(
        &self,
        origin_index: usize,
        [x_stride, y_stride, z_stride]: [usize; 3],
        value_at: impl Fn(usize) -> T,
    ) -> T
    where
        T: Copy + Add<Output = T> + Sub<Output = T> + Mul<f32, Output = T>,
    {
        let lerp = |start: T, end: T, fraction: f32| start + (end - start) * fraction;
        let row = |index: usize| lerp(value_at(index), value_at(index + x_stride), self.fraction.x);
        let slice = |index: usize| lerp(row(index), row(index + y_stride), self.fraction.y);
        lerp(slice(origin_index), slice(origin_index + z_stride), self.fraction.z)
    }
}
