//! Two levels of the orthonormal Haar transform of a cell.

use std::ops::Range;

use glam::Vec3A;

use super::CellValues;

/// A cell's coefficients: its average, seven coarse details, and seven fine ones for each octant.
pub(super) type Coefficients = [Vec3A; 64];

/// Which of those three bands a coefficient is in.
#[inline]
pub(super) fn band_of(coefficient: usize) -> usize {
    usize::from(coefficient >= 1) + usize::from(coefficient >= 8)
}

/// 1/√8, which keeps the sum of squares.
pub(super) const SCALE: f32 = std::f32::consts::FRAC_1_SQRT_2 / 2.0;

/// Where an octant's fine details are.
pub(super) fn fine(octant: usize) -> Range<usize> {
    8 + 7 * octant..15 + 7 * octant
}

/// Where a corner of an octant is among a cell's voxels.
#[inline]
pub(super) fn voxel(octant: usize, corner: usize) -> usize {
    let spread = |bits: usize| bits & 1 | (bits & 2) << 1 | (bits & 4) << 2;
    2 * spread(octant) + spread(corner)
}

/// From 2³ values to their sum and seven differences. It is its own inverse.
#[inline]
pub(super) fn step(mut values: [Vec3A; 8]) -> [Vec3A; 8] {
    for axis in [1, 2, 4] {
        values = std::array::from_fn(|at| match at & axis {
            0 => values[at] + values[at | axis],
            _ => values[at ^ axis] - values[at],
        });
    }
    values.map(|value| value * SCALE)
}

pub(super) fn forward(voxels: &CellValues) -> Coefficients {
    let mut coefficients = [Vec3A::ZERO; 64];
    let sums = std::array::from_fn(|octant| {
        let [sum, details @ ..] = step(std::array::from_fn(|corner| voxels[voxel(octant, corner)]));
        coefficients[fine(octant)].copy_from_slice(&details);
        sum
    });
    coefficients[..8].copy_from_slice(&step(sums));
    coefficients
}
