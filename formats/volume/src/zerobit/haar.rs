//! Transform: two levels of the orthonormal 3D Haar wavelet.
//!
//! One step turns 2³ values into their scaled sum and seven details. The first level applies the
//! step to each octant of a cell, which gives the fine details. The second level applies the step
//! to the eight sums, which gives the coarse details and the cell's average. The transform keeps
//! the sum of squares, so dropping a coefficient adds exactly its square to the squared error of
//! the voxels.

use std::array;
use std::ops::Range;

use glam::Vec3A;

use super::layout::{CellVoxels, VOXELS_PER_CELL};

/// The coefficients of a cell: its average, seven coarse details, and then seven fine details for
/// each octant.
pub(super) type HaarCoefficients = [Vec3A; VOXELS_PER_CELL];

/// The averages, the coarse details and the fine details are three subbands, each of which is
/// quantised separately.
pub(super) const SUBBANDS: usize = 3;
pub(super) const AVERAGE: usize = 0;
pub(super) const COARSE: usize = 1;
pub(super) const FINE: usize = 2;

/// The indices of the coarse details among a cell's coefficients.
pub(super) const COARSE_DETAILS: Range<usize> = 1..8;

/// The factor 1/√8, which makes a step orthonormal.
pub(super) const STEP_SCALE: f32 = std::f32::consts::FRAC_1_SQRT_2 / 2.0;

/// Returns the subband of the coefficient that has the given index.
#[inline]
pub(super) fn subband_of(index: usize) -> usize {
    usize::from(index >= COARSE_DETAILS.start) + usize::from(index >= COARSE_DETAILS.end)
}

/// Returns the indices of an octant's fine details.
pub(super) fn fine_details(octant: usize) -> Range<usize> {
    let start = COARSE_DETAILS.end + 7 * octant;
    start..start + 7
}

/// Returns the index, among a cell's voxels, of one corner of an octant.
#[inline]
pub(super) fn voxel_index(octant: usize, corner: usize) -> usize {
    // This turns the bits for x, y and z into the strides 1, 4 and 16.
    let offset = |bits: usize| bits & 1 | (bits & 2) << 1 | (bits & 4) << 2;
    2 * offset(octant) + offset(corner)
}

/// Turns 2³ values into their scaled sum and seven details. The step is its own inverse.
#[inline]
pub(super) fn step(mut values: [Vec3A; 8]) -> [Vec3A; 8] {
    // Along each axis in turn, every pair becomes its sum and its difference.
    for axis_bit in [1, 2, 4] {
        values = array::from_fn(|index| match index & axis_bit {
            0 => values[index] + values[index | axis_bit],
            _ => values[index ^ axis_bit] - values[index],
        });
    }
    values.map(|value| value * STEP_SCALE)
}

/// Transforms a cell. The inverse is in `block`, where it can skip the details that are zero.
pub(super) fn forward(voxels: &CellVoxels) -> HaarCoefficients {
    let mut coefficients = [Vec3A::ZERO; VOXELS_PER_CELL];
    let octant_sums = array::from_fn(|octant| {
        let [sum, details @ ..] =
            step(array::from_fn(|corner| voxels[voxel_index(octant, corner)]));
        coefficients[fine_details(octant)].copy_from_slice(&details);
        sum
    });
    coefficients[..COARSE_DETAILS.end].copy_from_slice(&step(octant_sums));
    coefficients
}
