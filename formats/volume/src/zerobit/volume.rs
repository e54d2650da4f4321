//! A compressed volume, with random access to its voxels.

use std::path::{Path, PathBuf};

use glam::{UVec3, Vec3A};

use super::block::UnitBlock;
use super::coding::ZerobitCoding;
use super::layout::{CELL_SIZE, CellVoxels, STORED_LEVELS, ZERO_CELL, cell_address, size_in_cells};
use crate::placement::Placement;
use crate::voxels::{Lattice, raster_order};

/// A compressed volume in memory. Any voxel can be decoded by itself.
#[derive(Clone, Debug)]
pub struct Zerobit {
    pub(super) coding: ZerobitCoding,
    pub(super) placement: Option<Placement>,
    pub(super) record: String,
    /// The bytes of all the unit blocks, each of which has been parsed once without error.
    pub(super) blocks: Vec<u8>,
    /// The offset of each unit block in `blocks`.
    pub(super) block_offsets: Vec<usize>,
    pub(super) path: PathBuf,
}

impl Zerobit {
    /// Returns whether `path` has the name of a `.zb` file.
    pub fn recognises_path(path: &Path) -> bool {
        path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("zb"))
    }

    /// This is the former name of [`Zerobit::recognises_path`].
    #[deprecated(note = "use `recognises_path`")]
    pub fn is_named_so(path: &Path) -> bool {
        Self::recognises_path(path)
    }

    /// Returns the lattice of the original volume.
    pub fn lattice(&self) -> &Lattice {
        &self.coding.lattice
    }

    /// Returns the minimum and the maximum of the original volume's numbers.
    pub fn range(&self) -> [f32; 2] {
        self.coding.range
    }

    /// If the file has only the cells that some models touch, returns where the volume lay on them.
    pub fn placement(&self) -> Option<Placement> {
        self.placement
    }

    /// Returns the provenance record, which is JSON that says how the file was made.
    pub fn record(&self) -> &str {
        &self.record
    }

    /// Returns the number of cells that the file has, and the number in the entire volume.
    pub fn cells(&self) -> [u64; 2] {
        let blocks = (0..self.block_offsets.len()).map(|index| self.block(index));
        let selected = blocks.map(|block| u64::from(block.selected.count_ones())).sum();
        [selected, raster_order::count(size_in_cells(self.lattice())) as u64]
    }

    /// Decodes one voxel of level 0, 1 or 2, each of which is half the size of the level before.
    ///
    /// This reads only the voxel's own cell. It returns `None` if there is no such voxel, or if the
    /// cell was left out.
    pub fn voxel(&self, level: u32, position: UVec3) -> Option<Vec3A> {
        if level >= STORED_LEVELS {
            return None;
        }
        let cell_size = CELL_SIZE >> level;
        let cell = position / cell_size;
        let is_inside = cell.cmplt(size_in_cells(self.lattice())).all();
        let mut voxels = ZERO_CELL;
        (is_inside && self.decode_cell(cell, level, &mut voxels))
            .then(|| voxels[raster_order::index(position % cell_size, UVec3::splat(cell_size))])
    }

    /// Decodes the cell at `position` at a stored level. Returns false if the cell was left out.
    pub(super) fn decode_cell(&self, position: UVec3, level: u32, voxels: &mut CellVoxels) -> bool {
        let (block, cell) = cell_address(position, self.lattice());
        self.block(block).decode_cell(cell, level, &self.coding, voxels)
    }

    /// Returns the unit block that has the given index in raster order.
    pub(super) fn block(&self, index: usize) -> UnitBlock<'_> {
        UnitBlock::parse(&self.blocks[self.block_offsets[index]..], &self.coding)
            .unwrap_or_default()
    }
}
