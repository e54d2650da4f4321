//! A tile laid out so that a cell's neighbours are a fixed step away.

use std::ops::Range;

use glam::IVec3;

use crate::encoding::{Encoding, Field};
use crate::{Cell, Channels, NormalFlags, Side, Tag, Tile};

/// A tile's side, with an empty rim.
const SPAN: i32 = 18;

/// A cell's index in a [`Dense`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Spot(usize);

impl Spot {
    #[inline(always)]
    pub fn at(position: IVec3) -> Self {
        Self(((SPAN * SPAN) + SPAN + 1) as usize).step(position)
    }

    #[inline(always)]
    pub fn step(self, by: IVec3) -> Self {
        Self(self.0.wrapping_add_signed((by.x + SPAN * by.y + SPAN * SPAN * by.z) as isize))
    }
}

pub(super) struct Dense {
    /// For each cell, the number of its first side times 8, plus how many it has.
    cells: Vec<u32>,
    /// The cells that exist, in the order they were added.
    pub positions: Vec<IVec3>,
    pub tags: Vec<Tag>,
    /// For each side and channel, a whole number that rises with the value.
    pub numbers: Vec<i64>,
}

/// Flipping a float's sign bit, and the rest too if it is negative, puts its bits in order.
fn ordered(field: Field, code: u32) -> i64 {
    let sign = 1 << (8 * field.encoding.bytes() - 1);
    let all = top(field) as u32;
    i64::from(match field.encoding {
        Encoding::Half | Encoding::Float => code ^ if code & sign != 0 { all } else { sign },
        _ => code,
    })
}

fn unordered(field: Field, number: i64) -> u32 {
    let sign = 1 << (8 * field.encoding.bytes() - 1);
    let all = top(field) as u32;
    let code = number as u32;
    match field.encoding {
        Encoding::Half | Encoding::Float => code ^ if code & sign != 0 { sign } else { all },
        _ => code,
    }
}

/// The largest number of a channel.
#[inline(always)]
pub(super) fn top(field: Field) -> i64 {
    (1 << (8 * field.encoding.bytes())) - 1
}

impl Dense {
    pub fn new() -> Self {
        Self {
            cells: vec![0; SPAN.pow(3) as usize],
            positions: Vec::new(),
            tags: Vec::new(),
            numbers: Vec::new(),
        }
    }

    pub fn of(tile: &Tile, channels: &Channels) -> Self {
        let mut dense = Self::new();
        for side in tile.sides() {
            dense.push_side(side.cell.position(), side.tag);
            dense.numbers.extend(
                channels.fields().iter().map(|&field| ordered(field, field.code(side.value))),
            );
        }
        dense
    }

    /// The root's parent: one covered cell.
    pub fn above_root(channels: &Channels) -> Self {
        let mut tile = Tile::with_capacity(channels, 1);
        tile.push_placeholder(Cell::at(IVec3::ZERO));
        Self::of(&tile, channels)
    }

    /// A cell's sides must be added one after another.
    #[inline(always)]
    pub fn push_side(&mut self, position: IVec3, tag: Tag) {
        let cell = &mut self.cells[Spot::at(position).0];
        if *cell == 0 {
            *cell = 8 * self.tags.len() as u32;
            self.positions.push(position);
        }
        *cell += 1;
        self.tags.push(tag);
    }

    #[inline(always)]
    pub fn has(&self, spot: Spot) -> bool {
        self.cells[spot.0] != 0
    }

    #[inline(always)]
    pub fn sides(&self, spot: Spot) -> Range<usize> {
        let cell = self.cells[spot.0] as usize;
        cell / 8..cell / 8 + cell % 8
    }

    #[inline(always)]
    pub fn tags_at(&self, spot: Spot) -> &[Tag] {
        &self.tags[self.sides(spot)]
    }

    /// The side of a cell that is on the same surface as one with `flags`: the first that shares a
    /// flag with it, or else a lone side with a value that does not oppose it.
    #[inline(always)]
    pub fn matching(&self, spot: Spot, flags: NormalFlags) -> Option<usize> {
        let sides = self.sides(spot);
        match self.tags[sides.clone()] {
            [] => None,
            [lone] => (lone.flags().meets(flags)
                || (lone != Tag::PLACEHOLDER && !(lone.flags() | flags).opposed()))
            .then_some(sides.start),
            _ => { sides }.find(|&side| self.tags[side].flags().meets(flags)),
        }
    }

    pub fn to_tile(&self, channels: &Channels) -> Tile {
        let mut cells: Vec<Cell> =
            self.positions.iter().map(|&position| Cell::at(position)).collect();
        cells.sort_unstable();
        let mut tile = Tile::with_capacity(channels, self.tags.len());
        let mut value = Vec::new();
        for cell in cells {
            for side in self.sides(Spot::at(cell.position())) {
                if self.tags[side] == Tag::PLACEHOLDER {
                    tile.push_placeholder(cell);
                    continue;
                }
                value.clear();
                let numbers = channels.fields().iter().zip(&self.numbers[side * channels.len()..]);
                numbers.for_each(|(&field, &number)| {
                    field.append(unordered(field, number), &mut value)
                });
                tile.push(Side { cell, tag: self.tags[side], value: &value });
            }
        }
        tile
    }
}
