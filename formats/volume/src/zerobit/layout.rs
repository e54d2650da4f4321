//! The division of a volume into cells of 4³ voxels, and into unit blocks of 4³ cells.
//!
//! A unit block has 64 cells, so any set of its cells is a `u64` mask.

use glam::{UVec3, Vec3A};

use crate::voxels::{Lattice, raster_order};

/// The edge length of a cell, in voxels.
pub(super) const CELL_SIZE: u32 = 4;
pub(super) const VOXELS_PER_CELL: usize = 64;

/// The edge length of a unit block, in cells.
pub(super) const CELLS_PER_BLOCK_EDGE: u32 = 4;
pub(super) const CELLS_PER_BLOCK: u32 = 64;

/// Every cell holds three levels: its 4³ voxels, the means of its 2³ octants, and its average.
pub(crate) const STORED_LEVELS: u32 = 3;
/// The level at which a whole cell is one voxel.
pub(super) const CELL_AVERAGE_LEVEL: u32 = STORED_LEVELS - 1;

/// The voxels of a cell at some level, in raster order. A coarser level uses only the first few.
pub(super) type CellVoxels = [Vec3A; VOXELS_PER_CELL];

pub(super) const ZERO_CELL: CellVoxels = [Vec3A::ZERO; VOXELS_PER_CELL];

/// Returns the number of voxels that a cell has at one of the stored levels.
#[inline]
pub(super) fn voxels_at_level(level: u32) -> usize {
    VOXELS_PER_CELL >> (3 * level)
}

/// Returns the number of cells along each axis.
pub(super) fn size_in_cells(lattice: &Lattice) -> UVec3 {
    (lattice.size + (CELL_SIZE - 1)) / CELL_SIZE
}

/// Returns the number of unit blocks along each axis.
pub(super) fn size_in_blocks(lattice: &Lattice) -> UVec3 {
    const BLOCK_SIZE: u32 = CELL_SIZE * CELLS_PER_BLOCK_EDGE;
    (lattice.size + (BLOCK_SIZE - 1)) / BLOCK_SIZE
}

/// Returns the index of the unit block that holds the cell at `position`, and the cell's index in
/// that block.
pub(super) fn cell_address(position: UVec3, lattice: &Lattice) -> (usize, u32) {
    let block = raster_order::index(position / CELLS_PER_BLOCK_EDGE, size_in_blocks(lattice));
    let cell =
        raster_order::index(position % CELLS_PER_BLOCK_EDGE, UVec3::splat(CELLS_PER_BLOCK_EDGE));
    (block, cell as u32)
}

/// Returns the position, in cells, of a cell of a unit block. This undoes [`cell_address`].
pub(super) fn cell_position(block: usize, cell: u32, lattice: &Lattice) -> UVec3 {
    CELLS_PER_BLOCK_EDGE * raster_order::position(block, size_in_blocks(lattice))
        + raster_order::position(cell as usize, UVec3::splat(CELLS_PER_BLOCK_EDGE))
}
