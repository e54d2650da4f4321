//! Dividing space among the shards of a bake.
//!
//! The tiles at the top of the first level band are put in order along the Morton curve, and each
//! shard takes one run of the curve. A shard's surface therefore lies close together, and needs few
//! maps. The runs are cut so that every shard has about the same number of cells. Each shard
//! computes the cuts for itself, from the geometry alone, and all the shards get the same cuts.

use std::ops::Range;

use octex_octree::build::band_coarsest_level;
use octex_octree::{Bounds, Grid, Level, TileId};
use rayon::prelude::*;

use super::resolution::ResolutionPlan;
use super::shard::Shard;
use crate::pieces::{Part, Surface};

/// The finest tile that covers the whole root cube. Every tile on the curve is at or below it.
const TOP_TILE: TileId = TileId { level: Level::ONE_TILE, ..TileId::ROOT };

/// The width of a job's halo with a little to spare, in cells of the curve's level.
const HALO_CELLS: f64 = 2.01;

/// The portion of space that one shard bakes.
pub(super) struct ShardRegion {
    curve: MortonCurve,
    /// The shard's run of the curve.
    ranks: Range<u64>,
    /// Boxes that together hold the shard's tiles and the halos of its jobs.
    boxes: Vec<Bounds>,
}

impl ShardRegion {
    /// Finds the region of `shard`. `parts` lists every part of the surface that has area.
    pub fn new(
        shard: Shard,
        surface: &impl Surface,
        resolution: &ResolutionPlan,
        parts: &[Part],
    ) -> Self {
        let curve =
            MortonCurve { level: band_coarsest_level(resolution.grid.depth).max(Level::ONE_TILE) };
        let curve_length = curve.ranks_under(TOP_TILE).end;
        let end_of_shard = |number: u32| {
            if number == 0 {
                0
            } else if number == shard.count() || curve_length == 1 {
                // A texture that is a single job goes to the first shard.
                curve_length
            } else {
                let fraction = f64::from(number) / f64::from(shard.count());
                curve.rank_at_fraction(TOP_TILE, fraction, surface, resolution, parts)
            }
        };
        let ranks = end_of_shard(shard.number() - 1)..end_of_shard(shard.number());
        let mut region = Self { curve, ranks, boxes: Vec::new() };
        region.add_boxes(TOP_TILE, &resolution.grid);
        region
    }

    /// Adds a box for each of the largest tiles, at or below `tile`, that the shard contains.
    fn add_boxes(&mut self, tile: TileId, grid: &Grid) {
        let Range { start, end } = self.curve.ranks_under(tile);
        if self.contains(tile) {
            let halo = HALO_CELLS * grid.cell_size_at(self.curve.level);
            self.boxes.push(grid.tile_bounds(tile).grown(halo));
        } else if start < self.ranks.end && self.ranks.start < end && !self.ranks.is_empty() {
            for child in tile.children() {
                self.add_boxes(child, grid);
            }
        }
    }

    /// Tells whether all of `tile` is in the region.
    pub fn contains(&self, tile: TileId) -> bool {
        let Range { start, end } = self.curve.ranks_under(tile);
        self.ranks.start <= start && end <= self.ranks.end
    }

    /// Tells whether the curve enters `tile` within the region. For each tile, this is true of
    /// exactly one shard.
    pub fn contains_start_of(&self, tile: TileId) -> bool {
        self.ranks.contains(&self.curve.ranks_under(tile).start)
    }

    /// Returns the boxes around the region and its halo that touch `bounds`.
    pub fn boxes_touching(&self, bounds: Bounds) -> impl Iterator<Item = &Bounds> {
        self.boxes.iter().filter(move |region_box| region_box.touches(&bounds))
    }
}

/// The Morton curve through the tiles of one level. A tile's *rank* is its position on the curve.
#[derive(Clone, Copy)]
struct MortonCurve {
    level: Level,
}

/// A tile, with the parts that touch it and an estimate of the cells that those parts make.
struct WeighedTile {
    id: TileId,
    parts: Vec<Part>,
    cell_count: f64,
}

impl MortonCurve {
    /// Returns the ranks of the curve's tiles that are at or below `tile`.
    fn ranks_under(self, tile: TileId) -> Range<u64> {
        let shift = 3 * (self.level.number() - tile.level.max(Level::ONE_TILE).number());
        tile.morton() << shift..(tile.morton() + 1) << shift
    }

    /// Returns the rank that comes closest to having `fraction` of the cells of `tile` before it.
    /// The search descends into whichever child holds that point of the curve.
    fn rank_at_fraction(
        self,
        tile: TileId,
        fraction: f64,
        surface: &impl Surface,
        resolution: &ResolutionPlan,
        candidates: &[Part],
    ) -> u64 {
        if tile.level < self.level {
            let weigh = |id| {
                let bounds = resolution.grid.tile_bounds(id);
                let parts: Vec<Part> = candidates
                    .iter()
                    .copied()
                    .filter(|&part| surface.touches(part, &bounds))
                    .collect();
                let cell_count = resolution.estimate_cells(surface, &parts, &bounds);
                WeighedTile { id, parts, cell_count }
            };
            let children: Vec<TileId> = tile.children().collect();
            let children: Vec<WeighedTile> = children.into_par_iter().map(weigh).collect();

            let total: f64 = children.iter().map(|child| child.cell_count).sum();
            let mut remaining = fraction * total;
            for WeighedTile { id, parts, cell_count } in children {
                if remaining < cell_count {
                    let fraction = remaining / cell_count;
                    return self.rank_at_fraction(id, fraction, surface, resolution, &parts);
                }
                remaining -= cell_count;
            }
        }
        let ranks = self.ranks_under(tile);
        if fraction < 0.5 { ranks.start } else { ranks.end }
    }
}
