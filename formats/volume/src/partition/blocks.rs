//! Down-sampling: the coarser grid that boxes are grown on.
//!
//! Each block summarises a small cube of voxels, and shares the voxels of its border with its
//! neighbours. The eight voxels of any stencil therefore lie within a single block.

use glam::UVec3;
use rayon::prelude::*;

use super::densities::Densities;
use super::density_set::{DensityRange, DensitySet};
use super::grid_box::GridBox;
use crate::voxels::raster_order;

/// The distance in voxels from one block to the next. A block has one more voxel along each axis.
pub(super) const BLOCK_SPACING: u32 = 2;

/// The summary of one block of voxels.
#[derive(Clone, Copy)]
pub(super) struct DensityBlock {
    pub range: DensityRange,
    /// Whether any voxel has a gradient. The shared border counts too, which has the effect of the
    /// paper's dilation of the gradients.
    pub has_gradient: bool,
}

/// The blocks of a whole volume.
pub(super) struct DensityBlocks {
    /// The number of blocks along each axis.
    pub size: UVec3,
    pub blocks: Vec<DensityBlock>,
}

impl DensityBlocks {
    pub fn new(densities: &Densities) -> Self {
        // A row of n voxels has n − 1 gaps, which are divided among the blocks, rounding up.
        let size = ((densities.size() + BLOCK_SPACING - 2) / BLOCK_SPACING).max(UVec3::ONE);
        let summarise = |index| {
            let start = BLOCK_SPACING * raster_order::position(index, size);
            let voxels = GridBox { start, end: (start + BLOCK_SPACING + 1).min(densities.size()) };
            let ranges =
                voxels.positions().map(|voxel| DensityRange::single(densities.code(voxel)));
            DensityBlock {
                range: ranges.fold(DensityRange::EMPTY, DensityRange::union),
                has_gradient: voxels.positions().any(|voxel| densities.has_gradient(voxel)),
            }
        };
        Self {
            size,
            blocks: (0..raster_order::count(size)).into_par_iter().map(summarise).collect(),
        }
    }

    /// Iterates over the indices of the blocks in `region`.
    pub fn indices(&self, region: GridBox) -> impl Iterator<Item = usize> + use<> {
        let size = self.size;
        region.positions().map(move |position| raster_order::index(position, size))
    }

    /// Returns the densities that can occur anywhere within the blocks of `region`.
    pub fn densities_in(&self, region: GridBox) -> DensitySet {
        let sets =
            self.indices(region).map(|index| DensitySet::from_range(self.blocks[index].range));
        sets.fold(DensitySet::default(), |union, set| union | set)
    }
}
