//! Deciding which tiles are cut from the surface, and which are averaged from finer tiles.
//!
//! The tree is refined from the root, and each tile inherits its candidate parts from its parent. A
//! tile is a leaf if no part near it needs finer cells, or if all the parts near it have one
//! constant value. The top of the tree is planned once and stored. The levels of the first level
//! band have far more tiles, so each job classifies those tiles for itself as it reaches them.

use std::borrow::Cow;

use octex_octree::build::{TileMap, band_coarsest_level};
use octex_octree::{Bounds, Level, MAX_CHANNELS, TileId};
use rayon::prelude::*;

use super::resolution::{ResolutionPlan, parts_with_area};
use super::shard::Shard;
use super::shard_region::ShardRegion;
use super::tile_tree::{PlannedTile, PlannedTileKind};
use crate::pieces::{Part, Surface};
use crate::sources::Source;

/// A tile is refined for detail that is up to this many of its cells outside it. The rim of a
/// refined region is then smooth enough to be left to the coarser level, as continuity requires.
const MARGIN_CELLS: f64 = 2.0;

/// The tree of the tiles that one shard needs.
pub(super) struct BakePlan<'a, S> {
    pub surface: &'a S,
    pub source: &'a dyn Source,
    pub resolution: ResolutionPlan,
    pub region: ShardRegion,
    /// The tiles from the root down to `finest_stored_level`.
    stored_tiles: TileMap<PlannedTile>,
    /// The coarsest level that the first level band makes.
    finest_stored_level: Level,
}

impl<'a, S: Surface> BakePlan<'a, S> {
    /// Plans the top of the tree on rayon's current pool.
    pub fn new(
        surface: &'a S,
        source: &'a dyn Source,
        resolution: ResolutionPlan,
        shard: Shard,
    ) -> Self {
        let parts: Vec<Part> = parts_with_area(surface).map(|(part, _)| part).collect();
        let mut plan = Self {
            surface,
            source,
            region: ShardRegion::new(shard, surface, &resolution, &parts),
            stored_tiles: TileMap::default(),
            finest_stored_level: band_coarsest_level(resolution.grid.depth),
            resolution,
        };
        plan.store_top_of_tree(&parts);
        plan
    }

    /// Fills `stored_tiles` breadth first, classifying the tiles of each level in parallel.
    fn store_top_of_tree(&mut self, parts: &[Part]) {
        let finest = self.finest_stored_level;
        let has_stored_children =
            |id: TileId, tile: &PlannedTile| tile.is_branch() && id.level < finest;

        let root = self.classify(TileId::ROOT, parts);
        let mut level_tiles = Vec::from_iter(root.map(|tile| (TileId::ROOT, tile)));
        while !level_tiles.is_empty() {
            let children: Vec<_> = level_tiles
                .iter()
                .filter(|(id, tile)| has_stored_children(*id, tile))
                .flat_map(|(id, tile)| id.children().map(|child| (child, &tile.parts)))
                .collect();
            let next_level_tiles = children
                .into_par_iter()
                .filter_map(|(id, parent_parts)| Some((id, self.classify(id, parent_parts)?)))
                .collect();
            for (id, mut tile) in std::mem::replace(&mut level_tiles, next_level_tiles) {
                if has_stored_children(id, &tile) {
                    tile.parts = Vec::new();
                }
                self.stored_tiles.insert(id, tile);
            }
        }
    }

    /// Returns the tile `id`, or `None` if that tile has no surface in it. `parent_parts` is needed
    /// only below the stored levels.
    pub fn get_or_classify(
        &self,
        id: TileId,
        parent_parts: &[Part],
    ) -> Option<Cow<'_, PlannedTile>> {
        if id.level <= self.finest_stored_level {
            self.stored_tiles.get(&id).map(Cow::Borrowed)
        } else {
            self.classify(id, parent_parts).map(Cow::Owned)
        }
    }

    /// Returns the branches of a stored `level` that belong to this shard.
    pub fn shard_branches(&self, level: Level) -> Vec<TileId> {
        self.shard_tiles()
            .filter(|(id, tile)| id.level == level && tile.is_branch())
            .map(|(id, _)| id)
            .collect()
    }

    /// Returns the leaves that belong to this shard and are too coarse for the first level band to
    /// finish. They are sorted by level, and then along the Morton curve.
    pub fn coarse_leaves(&self) -> Vec<(TileId, &PlannedTile)> {
        if self.finest_stored_level == Level::ROOT {
            // The first level band is the only level band, so it finishes every tile.
            return Vec::new();
        }
        let mut leaves: Vec<_> = self.shard_tiles().filter(|(_, tile)| !tile.is_branch()).collect();
        leaves.sort_by_cached_key(|(id, _)| (id.level, id.morton()));
        leaves
    }

    /// Returns the stored tiles that belong to this shard.
    fn shard_tiles(&self) -> impl Iterator<Item = (TileId, &PlannedTile)> {
        let tiles = self.stored_tiles.iter().map(|(&id, tile)| (id, tile));
        tiles.filter(|&(id, _)| self.region.contains_start_of(id))
    }

    /// Finds the parts near a tile, and decides whether the tile is a leaf or a branch. Returns
    /// `None` if the tile has no surface in it, or is too far from the shard to matter.
    fn classify(&self, id: TileId, parent_parts: &[Part]) -> Option<PlannedTile> {
        let grid = &self.resolution.grid;
        let cell_size = grid.cell_size_at(id.level);
        // The box is slightly larger than the tile, so that rounding loses no surface on its walls.
        let bounds = grid.tile_bounds(id).grown(cell_size / 1024.0);
        self.region.boxes_touching(bounds).next()?;

        let has_margin = self.resolution.is_adaptive() && id.level < grid.depth;
        let with_margin = if has_margin { bounds.grown(MARGIN_CELLS * cell_size) } else { bounds };
        let parts = self.surface.parts_touching(parent_parts, &with_margin);
        if !parts.iter().any(|&part| self.surface.touches(part, &bounds)) {
            return None;
        }

        let kind = if !parts.iter().any(|&part| self.resolution.needs_finer(part, id.level)) {
            PlannedTileKind::Leaf
        } else if self.resolution.prunes && id.level >= Level::ONE_TILE {
            // The test for a constant value reads maps, and stops at the first part that varies.
            // The test starts with a part that this shard bakes anyway, so that it seldom reads
            // the maps of other shards.
            let is_stored = id.level <= self.finest_stored_level;
            let first = if is_stored { self.first_part_in_shard(&parts, bounds) } else { None };
            let parts = first.into_iter().chain(parts.iter().copied());
            self.constant_value(parts, &with_margin)
                .map_or(PlannedTileKind::Branch, PlannedTileKind::ConstantLeaf)
        } else {
            PlannedTileKind::Branch
        };
        Some(PlannedTile { kind, parts })
    }

    /// Returns the first of `parts` that touches one of the shard's boxes at `bounds`.
    fn first_part_in_shard(&self, parts: &[Part], bounds: Bounds) -> Option<Part> {
        parts.iter().copied().find(|&part| {
            self.region
                .boxes_touching(bounds)
                .any(|region_box| self.surface.touches(part, region_box))
        })
    }

    /// Returns the value of `parts` within `bounds`, if the parts all have the same constant value.
    fn constant_value(
        &self,
        parts: impl Iterator<Item = Part>,
        bounds: &Bounds,
    ) -> Option<Vec<f32>> {
        let value = &mut [0.0; MAX_CHANNELS][..self.source.channels().len()];
        let mut first_value = None;
        for part in parts {
            let outline = self.surface.outline(part, bounds);
            if outline.is_empty() {
                continue;
            }
            let is_constant = self.source.constant_value(part, &outline, bounds, value);
            if !is_constant || first_value.get_or_insert_with(|| value.to_vec()) != value {
                return None;
            }
        }
        first_value
    }
}
