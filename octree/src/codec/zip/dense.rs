//! A tile that is spread over a full grid, so that each neighbour of a cell is a fixed step away.

use std::ops::Range;

use glam::IVec3;

use crate::channels::{ChannelEncoding, ChannelField, Channels};
use crate::tree::{Cell, NormalFlags, Side, Tag, Tile, TileId};

/// The width of the grid, which is that of a tile with an empty margin all round.
const GRID_WIDTH: i32 = 18;

/// A cell's index in a [`DenseTile`]. Indices sort in *scan order*: x runs fastest, then y, then z.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct DenseIndex(usize);

impl DenseIndex {
    /// Returns the index of the cell at `position` in its tile.
    #[inline(always)]
    pub fn at(position: IVec3) -> Self {
        Self(((GRID_WIDTH * GRID_WIDTH) + GRID_WIDTH + 1) as usize).step(position)
    }

    /// Returns the index of the cell that is `offset` away.
    #[inline(always)]
    pub fn step(self, offset: IVec3) -> Self {
        Self(self.0.wrapping_add_signed(
            (offset.x + GRID_WIDTH * offset.y + GRID_WIDTH * GRID_WIDTH * offset.z) as isize,
        ))
    }
}

/// Returns a cell's parent in the parent tile, and the direction from the parent's centre toward
/// the cell, which is +1 or −1 on each axis.
#[inline(always)]
pub(super) fn parent_cell(id: TileId, position: IVec3) -> (DenseIndex, IVec3) {
    (DenseIndex::at((position + id.offset_in_parent()) >> 1), (position & 1) * 2 - 1)
}

/// The cells of a tile, with their sides.
pub(super) struct DenseTile {
    /// For each cell, 8 times the index of its first side, plus the number of its sides.
    cells: Vec<u32>,
    /// The positions of the cells that exist, in the order in which they were added.
    pub positions: Vec<IVec3>,
    /// The tag of each side.
    pub tags: Vec<Tag>,
    /// For each side and channel, the code as a *number*, which is an integer that rises with the
    /// value even if the code is a float's.
    pub numbers: Vec<i64>,
}

/// Returns an integer that rises with the value that `code` stands for.
fn code_to_number(field: ChannelField, code: u32) -> i64 {
    let sign_bit = 1 << (8 * field.encoding.bytes() - 1);
    let all_bits = max_number(field) as u32;
    i64::from(match field.encoding {
        // Flipping a float's sign bit, and its other bits too if it is negative, puts floats in
        // order.
        ChannelEncoding::Half | ChannelEncoding::Float => {
            code ^ if code & sign_bit != 0 { all_bits } else { sign_bit }
        }
        ChannelEncoding::Root8
        | ChannelEncoding::Root16
        | ChannelEncoding::Linear8
        | ChannelEncoding::Linear16 => code,
    })
}

/// Undoes [`code_to_number`].
fn number_to_code(field: ChannelField, number: i64) -> u32 {
    let sign_bit = 1 << (8 * field.encoding.bytes() - 1);
    let all_bits = max_number(field) as u32;
    let code = number as u32;
    match field.encoding {
        ChannelEncoding::Half | ChannelEncoding::Float => {
            code ^ if code & sign_bit != 0 { sign_bit } else { all_bits }
        }
        ChannelEncoding::Root8
        | ChannelEncoding::Root16
        | ChannelEncoding::Linear8
        | ChannelEncoding::Linear16 => code,
    }
}

/// Returns the largest number that a channel can hold.
#[inline(always)]
pub(super) fn max_number(field: ChannelField) -> i64 {
    (1 << (8 * field.encoding.bytes())) - 1
}

impl DenseTile {
    pub fn new() -> Self {
        Self {
            cells: vec![0; GRID_WIDTH.pow(3) as usize],
            positions: Vec::new(),
            tags: Vec::new(),
            numbers: Vec::new(),
        }
    }

    pub fn from_tile(tile: &Tile, channels: &Channels) -> Self {
        let mut dense = Self::new();
        for side in tile.sides() {
            dense.push_side(side.cell.position(), side.tag);
            dense.numbers.extend(
                channels
                    .fields()
                    .iter()
                    .map(|&field| code_to_number(field, field.code(side.value))),
            );
        }
        dense
    }

    /// Returns the stand-in for the root's parent, which has one placeholder cell.
    pub fn above_root(channels: &Channels) -> Self {
        let mut tile = Tile::with_capacity(channels, 1);
        tile.push_placeholder(Cell::at(IVec3::ZERO));
        Self::from_tile(&tile, channels)
    }

    /// Adds a side, but not its numbers. The sides of a cell must be added one after another.
    #[inline(always)]
    pub fn push_side(&mut self, position: IVec3, tag: Tag) {
        let cell = &mut self.cells[DenseIndex::at(position).0];
        if *cell == 0 {
            *cell = 8 * self.tags.len() as u32;
            self.positions.push(position);
        }
        *cell += 1;
        self.tags.push(tag);
    }

    #[inline(always)]
    pub fn contains(&self, index: DenseIndex) -> bool {
        self.cells[index.0] != 0
    }

    /// Returns the indices of a cell's sides.
    #[inline(always)]
    pub fn sides(&self, index: DenseIndex) -> Range<usize> {
        let cell = self.cells[index.0] as usize;
        cell / 8..cell / 8 + cell % 8
    }

    #[inline(always)]
    pub fn tags_at(&self, index: DenseIndex) -> &[Tag] {
        &self.tags[self.sides(index)]
    }

    /// Returns the side of a cell that lies on the same surface as a side with `flags`. This is the
    /// first side that has one of the flags, or else a lone side that has a value and does not
    /// oppose them.
    #[inline(always)]
    pub fn matching_side(&self, index: DenseIndex, flags: NormalFlags) -> Option<usize> {
        let mut sides = self.sides(index);
        match self.tags[sides.clone()] {
            [] => None,
            [lone] => {
                let matches = lone.flags().intersects(flags)
                    || (lone != Tag::PLACEHOLDER && !(lone.flags() | flags).is_opposed());
                matches.then_some(sides.start)
            }
            _ => sides.find(|&side| self.tags[side].flags().intersects(flags)),
        }
    }

    /// Returns the tile in its plain form, with its cells in storage order.
    pub fn to_tile(&self, channels: &Channels) -> Tile {
        let mut cells: Vec<Cell> =
            self.positions.iter().map(|&position| Cell::at(position)).collect();
        cells.sort_unstable();
        let mut tile = Tile::with_capacity(channels, self.tags.len());
        let mut value = Vec::new();
        for cell in cells {
            for side in self.sides(DenseIndex::at(cell.position())) {
                if self.tags[side] == Tag::PLACEHOLDER {
                    tile.push_placeholder(cell);
                    continue;
                }
                value.clear();
                let numbers = channels.fields().iter().zip(&self.numbers[side * channels.len()..]);
                for (&field, &number) in numbers {
                    field.append(number_to_code(field, number), &mut value);
                }
                tile.push(Side { cell, tag: self.tags[side], value: &value });
            }
        }
        tile
    }
}
