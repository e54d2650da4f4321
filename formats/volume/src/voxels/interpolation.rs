//! Trilinear interpolation.

use std::ops::{AddAssign, Mul};

use glam::{UVec3, Vec3};
use octex_octree::trilinear_weights;

/// Returns a corner of the unit cube. Bits 0, 1 and 2 of `index` are its x, y and z.
#[inline(always)]
pub(crate) fn cube_corner(index: usize) -> UVec3 {
    octex_octree::corner(index as u32).as_uvec3()
}

/// Interpolates the values at the corners of the unit cube, at the point `fraction` within it.
#[inline(always)]
pub(crate) fn trilinear<T>(fraction: Vec3, mut corner_value: impl FnMut(UVec3) -> T) -> T
where
    T: Default + AddAssign + Mul<f32, Output = T>,
{
    let mut sum = T::default();
    for (index, &weight) in trilinear_weights(fraction).iter().enumerate() {
        sum += corner_value(cube_corner(index)) * weight;
    }
    sum
}
