//! A tile in the plain form that builders make and codecs encode.

use std::ops::Range;

use crate::{Cell, Channels, Tag};

/// The most sides a cell can have: one per direction.
pub const MAX_SIDES: usize = 6;

/// `extend_from_slice`, without a call to `memcpy` for the few bytes that most values are.
#[inline]
pub(crate) fn append_short(out: &mut Vec<u8>, bytes: &[u8]) {
    match *bytes {
        [a] => out.push(a),
        [a, b, c] => out.extend_from_slice(&[a, b, c]),
        [a, b, c, d] => out.extend_from_slice(&[a, b, c, d]),
        _ => out.extend_from_slice(bytes),
    }
}

/// One value of a cell. A cell has a single side unless its flags are opposed and the surfaces
/// behind them differ; then it has a side per flag.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Side<'a> {
    /// The cell it belongs to.
    pub cell: Cell,
    /// Its flags and coverage.
    pub tag: Tag,
    /// In stored form; see [`Channels::decode`].
    pub value: &'a [u8],
}

/// The sides of a tile's cells, in the order of the cells.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tile {
    heads: Vec<(Cell, Tag)>,
    values: Vec<u8>,
    value_bytes: usize,
}

impl Tile {
    /// An empty tile, with room for `sides`.
    pub fn with_capacity(channels: &Channels, sides: usize) -> Self {
        let value_bytes = channels.value_bytes();
        let values = Vec::with_capacity(sides * value_bytes);
        Self { heads: Vec::with_capacity(sides), values, value_bytes }
    }

    /// Adds a side. Cells must come in order.
    #[inline]
    pub fn push(&mut self, side: Side) {
        debug_assert!(self.heads.last().is_none_or(|&(last, _)| last <= side.cell));
        debug_assert_eq!(side.value.len(), self.value_bytes);
        self.heads.push((side.cell, side.tag));
        append_short(&mut self.values, side.value);
    }

    /// Adds a cell that is [`Tag::COVERED`].
    pub fn push_placeholder(&mut self, cell: Cell) {
        self.heads.push((cell, Tag::PLACEHOLDER));
        self.values.resize(self.values.len() + self.value_bytes, 0);
    }

    /// The number of sides.
    pub fn len(&self) -> usize {
        self.heads.len()
    }

    /// The bytes of each value.
    pub fn value_bytes(&self) -> usize {
        self.value_bytes
    }

    /// Whether it has no cell.
    pub fn is_empty(&self) -> bool {
        self.heads.is_empty()
    }

    /// Side number `index`.
    #[inline]
    pub fn side(&self, index: usize) -> Side<'_> {
        let (cell, tag) = self.heads[index];
        Side { cell, tag, value: &self.values[index * self.value_bytes..][..self.value_bytes] }
    }

    pub(crate) fn heads(&self) -> &[(Cell, Tag)] {
        &self.heads
    }

    /// Every side.
    pub fn sides(&self) -> impl Iterator<Item = Side<'_>> {
        (0..self.len()).map(|index| self.side(index))
    }

    /// Each cell, with the indices of its sides.
    pub fn cells(&self) -> impl Iterator<Item = (Cell, Range<usize>)> {
        self.heads.chunk_by(|a, b| a.0 == b.0).scan(0, |end, run| {
            *end += run.len();
            Some((run[0].0, *end - run.len()..*end))
        })
    }
}
