//! Sharing the first band among machines. Each shard is a run of the Morton curve, so its surface
//! lies together and needs few maps. The runs are cut where the cells come out even.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use octex_octree::build::handed_level;
use octex_octree::{Bounds, Level, TileId};
use rayon::prelude::*;

use super::resolution::Fineness;
use crate::{Part, Surface};

/// One of some shares of a bake.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    number: u32,
    count: u32,
}

impl Shard {
    /// All of the work.
    pub const WHOLE: Self = Self { number: 1, count: 1 };
    /// The most that there can be.
    pub const MAX_COUNT: u32 = 100_000;

    /// `number` counts from 1.
    pub fn new(number: u32, count: u32) -> Option<Self> {
        ((1..=count).contains(&number) && count <= Self::MAX_COUNT)
            .then_some(Self { number, count })
    }

    /// From 1 to the count.
    pub fn number(self) -> u32 {
        self.number
    }

    /// How many there are.
    pub fn count(self) -> u32 {
        self.count
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let read =
            |(number, count): (&str, &str)| Self::new(number.parse().ok()?, count.parse().ok()?);
        text.split_once('/').and_then(read).ok_or_else(|| {
            format!("write I/N, such as 3/16, with I from 1 to N and N at most {}", Self::MAX_COUNT)
        })
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}/{}", self.number, self.count)
    }
}

/// The space of one shard.
pub(super) struct Territory {
    /// The level that the first band hands up.
    level: Level,
    /// Of that level's tiles along the curve.
    ranks: Range<u64>,
    /// Boxes that hold it and its jobs' halos.
    reach: Vec<Bounds>,
}

/// The one tile that has all the others of the curve under it.
const TOP: TileId = TileId { level: Level::ONE_TILE, ..TileId::ROOT };

impl Territory {
    pub fn new(shard: Shard, surface: &impl Surface, fineness: &Fineness, parts: &[Part]) -> Self {
        let level = handed_level(fineness.grid.depth).max(Level::ONE_TILE);
        let mut this = Self { level, ranks: 0..0, reach: Vec::new() };
        let end = this.span(TOP).end;
        let border = |number: u32| match number {
            0 => 0,
            // A texture of one job goes to the first shard.
            _ if number == shard.count || end == 1 => end,
            _ => this.border(
                TOP,
                f64::from(number) / f64::from(shard.count),
                surface,
                fineness,
                parts,
            ),
        };
        this.ranks = border(shard.number - 1)..border(shard.number);
        this.cover(TOP, fineness);
        this
    }

    /// The ranks under a tile.
    fn span(&self, tile: TileId) -> Range<u64> {
        let shift = 3 * (self.level.number() - tile.level.max(Level::ONE_TILE).number());
        tile.morton() << shift..(tile.morton() + 1) << shift
    }

    /// The rank that has the nearest to `share` of the cells of `tile` before it.
    fn border(
        &self,
        tile: TileId,
        share: f64,
        surface: &impl Surface,
        fineness: &Fineness,
        parts: &[Part],
    ) -> u64 {
        let weigh = |child| {
            let bounds = fineness.grid.tile_bounds(child);
            let within = Vec::from_iter(
                parts.iter().copied().filter(|&part| surface.touches(part, &bounds)),
            );
            (child, fineness.cells_within(surface, &within, &bounds), within)
        };
        let children = Vec::from_iter(tile.children().filter(|_| tile.level < self.level));
        let children: Vec<_> = children.into_par_iter().map(weigh).collect();
        let mut left = share * children.iter().map(|child| child.1).sum::<f64>();
        for (child, cells, within) in children {
            if left < cells {
                return self.border(child, left / cells, surface, fineness, &within);
            }
            left -= cells;
        }
        if share < 0.5 { self.span(tile).start } else { self.span(tile).end }
    }

    fn cover(&mut self, tile: TileId, fineness: &Fineness) {
        let Range { start, end } = self.span(tile);
        if self.owns(tile) {
            let halo = 2.01 * fineness.grid.cell_size_at(self.level);
            self.reach.push(fineness.grid.tile_bounds(tile).grown(halo));
        } else if start < self.ranks.end && self.ranks.start < end && !self.ranks.is_empty() {
            tile.children().for_each(|child| self.cover(child, fineness));
        }
    }

    /// Whether all of a tile is in it.
    pub fn owns(&self, tile: TileId) -> bool {
        let Range { start, end } = self.span(tile);
        self.ranks.start <= start && end <= self.ranks.end
    }

    /// Whether a tile starts in it. Each tile starts in just one shard.
    pub fn starts(&self, tile: TileId) -> bool {
        self.ranks.contains(&self.span(tile).start)
    }

    /// The boxes of its reach that touch `bounds`.
    pub fn reach_within(&self, bounds: Bounds) -> impl Iterator<Item = &Bounds> + Clone {
        self.reach.iter().filter(move |own| own.touches(&bounds))
    }
}
