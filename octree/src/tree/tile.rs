//! A tile in the plain form that builders make and codecs encode.

use std::ops::Range;

use super::cell::Cell;
use super::tag::Tag;
use crate::channels::Channels;

/// The most sides that a cell can have, which is one for each direction.
pub const MAX_SIDES: usize = 6;

/// Does what `extend_from_slice` does, but with no call to `memcpy` for the few bytes that most
/// values have.
#[inline]
pub(crate) fn append_value(out: &mut Vec<u8>, bytes: &[u8]) {
    match *bytes {
        [a] => out.push(a),
        [a, b, c] => out.extend_from_slice(&[a, b, c]),
        [a, b, c, d] => out.extend_from_slice(&[a, b, c, d]),
        _ => out.extend_from_slice(bytes),
    }
}

/// One value of a cell. A cell has a single side unless its normal flags are opposed and the
/// surfaces behind them differ. It then has a side for each flag.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Side<'a> {
    /// The cell that the side belongs to.
    pub cell: Cell,
    /// The side's normal flags and coverage.
    pub tag: Tag,
    /// The value in stored form, which [`Channels::decode`] turns into numbers.
    pub value: &'a [u8],
}

/// The sides of a tile's cells, in the order of the cells.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tile {
    cells_and_tags: Vec<(Cell, Tag)>,
    values: Vec<u8>,
    value_bytes: usize,
}

impl Tile {
    /// Returns an empty tile with room for `side_count` sides.
    pub fn with_capacity(channels: &Channels, side_count: usize) -> Self {
        let value_bytes = channels.value_bytes();
        let values = Vec::with_capacity(side_count * value_bytes);
        Self { cells_and_tags: Vec::with_capacity(side_count), values, value_bytes }
    }

    /// Adds a side. Cells must be added in storage order.
    #[inline]
    pub fn push(&mut self, side: Side) {
        debug_assert!(self.cells_and_tags.last().is_none_or(|&(last, _)| last <= side.cell));
        debug_assert_eq!(side.value.len(), self.value_bytes);
        self.cells_and_tags.push((side.cell, side.tag));
        append_value(&mut self.values, side.value);
    }

    /// Adds a cell whose tag is [`Tag::PLACEHOLDER`].
    #[inline]
    pub fn push_placeholder(&mut self, cell: Cell) {
        self.cells_and_tags.push((cell, Tag::PLACEHOLDER));
        self.values.resize(self.values.len() + self.value_bytes, 0);
    }

    /// Returns the number of sides.
    #[inline]
    pub fn len(&self) -> usize {
        self.cells_and_tags.len()
    }

    /// Returns the size of each stored value.
    #[inline]
    pub fn value_bytes(&self) -> usize {
        self.value_bytes
    }

    /// Tells whether the tile has no cell.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.cells_and_tags.is_empty()
    }

    /// Returns the side at `index`.
    #[inline]
    pub fn side(&self, index: usize) -> Side<'_> {
        let (cell, tag) = self.cells_and_tags[index];
        Side { cell, tag, value: &self.values[index * self.value_bytes..][..self.value_bytes] }
    }

    /// Returns the cell and the tag of each side.
    #[inline]
    pub(crate) fn cells_and_tags(&self) -> &[(Cell, Tag)] {
        &self.cells_and_tags
    }

    /// Returns every side, in order.
    #[inline]
    pub fn sides(&self) -> impl Iterator<Item = Side<'_>> {
        (0..self.len()).map(|index| self.side(index))
    }

    /// Returns each cell with the indices of its sides.
    #[inline]
    pub fn cells(&self) -> impl Iterator<Item = (Cell, Range<usize>)> {
        self.cells_and_tags.chunk_by(|(a, _), (b, _)| a == b).scan(0, |end, sides| {
            let (cell, _) = sides[0];
            *end += sides.len();
            Some((cell, *end - sides.len()..*end))
        })
    }
}
