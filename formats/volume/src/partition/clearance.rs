//! How far a ray may leap, after Cohen and Sheffer's proximity clouds (1994).
//!
//! A sparse volume cuts its empty space into thousands of boxes, and a ray that stopped at each
//! would gain little. So hidden neighbours are passed together, and so are the hidden blocks of a
//! visible box.

use glam::{UVec3, Vec3A};
use rayon::prelude::*;

use super::blocks::SIDE;
use super::{BoxKind, DensitySet, Partition, VoxelStencil};
use crate::raster_order as order;

/// In blocks.
const FURTHEST: u8 = 16;

/// For each block, the number of steps to the nearest visible one, diagonals included.
pub struct SkipDistances {
    steps: Vec<u8>,
    size: UVec3,
}

impl Partition {
    /// For a transfer function that shows these densities, and perhaps only where they have a gradient.
    pub fn clearance(&self, visible: DensitySet, needs_gradient: bool) -> SkipDistances {
        let shows = |one: &super::VolumeBox| {
            one.occupancy.meets(visible) && (one.kind == BoxKind::Gradient || !needs_gradient)
        };
        let is_visible = Vec::from_iter(self.boxes.iter().map(shows));
        let size = self.blocks.size;
        let each = self.owners.par_iter().zip(&self.blocks.all).map(|(&owner, block)| {
            let is_seen = is_visible[owner as usize]
                && (block.has_gradient || !needs_gradient)
                && DensitySet::between(block.range).meets(visible);
            if is_seen { 0 } else { FURTHEST }
        });
        let mut steps: Vec<u8> = each.collect();
        let row = size.x as usize;
        let slice = order::count(size.with_z(1));
        steps.par_chunks_mut(row).for_each(|row| spread(row, 1));
        steps.par_chunks_mut(slice).for_each(|slice| spread(slice, row));
        spread(&mut steps, slice);
        SkipDistances { steps, size }
    }
}

/// Takes in the distances along the axis that has this stride.
fn spread(steps: &mut [u8], stride: usize) {
    let before = steps.to_vec();
    for apart in (1..FURTHEST).take_while(|&apart| usize::from(apart) * stride < before.len()) {
        let shift = usize::from(apart) * stride;
        let nearer = |(own, other): (&mut u8, &u8)| *own = (*own).min(apart.max(*other));
        steps.iter_mut().zip(&before[shift..]).for_each(nearer);
        steps[shift..].iter_mut().zip(&before).for_each(nearer);
    }
}

impl SkipDistances {
    /// The middle and the half side of a cube around a point in which nothing is visible, if there is one.
    #[inline]
    pub fn around(&self, around: &VoxelStencil) -> Option<(Vec3A, f32)> {
        let block = around.lowest / SIDE;
        let steps = self.steps[order::index(block, self.size)];
        (steps > 0).then(|| {
            ((block.as_vec3a() + 0.5) * SIDE as f32, (f32::from(steps) - 0.5) * SIDE as f32)
        })
    }
}
