//! Where a cell is within its tile.

use glam::{IVec3, UVec3};

use super::tile_id::TileId;

/// A cell's place in its tile.
///
/// A tile is 4³ blocks, and a block is 4³ cells. The high six bits are the block's number, and the
/// low six bits are the cell's number in its block. Each number has two bits for each axis, with x
/// lowest. Cells therefore sort in the order in which they are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cell(u16);

impl Cell {
    /// The number of cells in a tile.
    pub const COUNT: usize = 4096;

    /// Returns the cell at `position`, which wraps round the tile.
    #[inline(always)]
    pub fn at(position: IVec3) -> Self {
        let pack = |IVec3 { x, y, z }| (x & 3) | (y & 3) << 2 | (z & 3) << 4;
        Self((pack(position >> 2) << 6 | pack(position)) as u16)
    }

    /// Returns the cell whose [`Cell::index`] is `index`.
    #[inline(always)]
    pub fn from_index(index: usize) -> Self {
        Self((index % Self::COUNT) as u16)
    }

    /// Returns the cell's rank in storage order, which is below [`Cell::COUNT`].
    #[inline(always)]
    pub fn index(self) -> usize {
        usize::from(self.0) % Self::COUNT
    }

    /// Returns the cell's position in its tile, from 0 to 15 on each axis.
    #[inline(always)]
    pub fn position(self) -> IVec3 {
        let unpack = |bits: u32| (UVec3::new(bits, bits >> 2, bits >> 4) & 3).as_ivec3();
        unpack(self.block()) * 4 + unpack(self.bit())
    }

    /// Returns the place of this cell's parent in the parent of `tile`.
    #[inline(always)]
    pub fn parent(self, tile: TileId) -> Self {
        self.parent_from(Self::at(tile.offset_in_parent() >> 1))
    }

    /// Returns the place of this cell's parent, given the parent of the tile's first cell.
    #[inline(always)]
    pub fn parent_from(self, first_parent: Self) -> Self {
        // Halving a position moves each of its bits down one place. The low bit of the block's
        // coordinate becomes the high bit of the coordinate within the block.
        Self(first_parent.0 | (self.0 >> 1) & 0x555 | (self.0 >> 5) & 0x2a)
    }

    /// Returns which of the tile's 64 blocks holds the cell.
    #[inline(always)]
    pub(crate) fn block(self) -> u32 {
        self.index() as u32 >> 6
    }

    /// Returns which of its block's 64 cells this cell is.
    #[inline(always)]
    pub(crate) fn bit(self) -> u32 {
        self.index() as u32 & 63
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tree::level::Level;

    #[test]
    fn every_cell_has_its_own_position() {
        for cell in (0..Cell::COUNT).map(Cell::from_index) {
            assert_eq!(Cell::at(cell.position()), cell);
            let tile = TileId { level: Level::new(9).unwrap(), position: IVec3::new(3, 4, 5) };
            assert_eq!(cell.parent(tile).position(), (cell.position() + IVec3::new(16, 0, 16)) / 2);
        }
    }
}
