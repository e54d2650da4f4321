//! How far a ray may leap through empty space, after Cohen and Sheffer's proximity clouds (1994).
//!
//! A sparse volume cuts its empty space into thousands of boxes, and a ray that stopped at each of
//! them would gain little. Instead, every block gets its distance to the nearest visible block. One
//! leap can then cross several hidden boxes, and also the hidden blocks of a visible box.

use glam::{UVec3, Vec3A};
use rayon::prelude::*;

use super::blocks::BLOCK_SPACING;
use super::boxes::{BoxKind, VolumeBox};
use super::density_set::DensitySet;
use super::partitioned::Partition;
use super::stencil::VoxelStencil;
use crate::voxels::raster_order;

/// Longer distances are clamped to this many blocks.
const MAX_DISTANCE: u8 = 16;

/// For each block, the chessboard distance in blocks to the nearest visible block.
pub struct SkipDistances {
    distances: Vec<u8>,
    size: UVec3,
}

impl Partition {
    /// Computes the skip distances for a transfer function that shows the `visible` densities. With
    /// `needs_gradient`, the transfer function also hides everything that has no gradient.
    pub fn skip_distances(&self, visible: DensitySet, needs_gradient: bool) -> SkipDistances {
        let is_box_visible = |volume_box: &VolumeBox| {
            volume_box.densities.intersects(visible)
                && (volume_box.kind == BoxKind::Gradient || !needs_gradient)
        };
        let box_visibility = Vec::from_iter(self.boxes.iter().map(is_box_visible));
        let blocks = self.grid.blocks.par_iter().zip(&self.owners);
        let mut distances: Vec<u8> = blocks
            .map(|(block, &owner)| {
                let is_visible = box_visibility[owner as usize]
                    && (block.has_gradient || !needs_gradient)
                    && DensitySet::from_range(block.range).intersects(visible);
                if is_visible { 0 } else { MAX_DISTANCE }
            })
            .collect();

        // The chessboard distance transform is separable, so it runs along x, then y, then z.
        let size = self.grid.size;
        let row_length = size.x as usize;
        let slice_length = raster_order::count(size.with_z(1));
        distances.par_chunks_mut(row_length).for_each(|row| propagate(row, 1));
        distances.par_chunks_mut(slice_length).for_each(|slice| propagate(slice, row_length));
        propagate(&mut distances, slice_length);
        SkipDistances { distances, size }
    }
}

/// Runs the distance transform along the axis that has the given stride.
///
/// A block that is `steps` from a neighbour along this axis is no further from a visible block than
/// the larger of `steps` and that neighbour's distance.
fn propagate(distances: &mut [u8], stride: usize) {
    let original = distances.to_vec();
    for steps in 1..MAX_DISTANCE {
        let shift = usize::from(steps) * stride;
        if shift >= original.len() {
            break;
        }
        let relax = |(distance, &neighbour): (&mut u8, &u8)| {
            *distance = (*distance).min(steps.max(neighbour));
        };
        distances.iter_mut().zip(&original[shift..]).for_each(relax);
        distances[shift..].iter_mut().zip(&original).for_each(relax);
    }
}

impl SkipDistances {
    /// Returns the centre and half the edge length, in voxels, of a cube around a point in which
    /// nothing is visible. Returns `None` if the point's own block is visible.
    #[inline]
    pub fn empty_cube_around(&self, stencil: &VoxelStencil) -> Option<(Vec3A, f32)> {
        let block = stencil.origin / BLOCK_SPACING;
        let distance = self.distances[raster_order::index(block, self.size)];
        (distance > 0).then(|| {
            let centre = (block.as_vec3a() + 0.5) * BLOCK_SPACING as f32;
            let half_size = (f32::from(distance) - 0.5) * BLOCK_SPACING as f32;
            (centre, half_size)
        })
    }
}
