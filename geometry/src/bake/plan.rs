//! Which tiles are cut from the surface, and which are made from finer ones.

use std::borrow::Cow;

use octex_octree::build::{TileMap, handed_level};
use octex_octree::{Bounds, Level, MAX_CHANNELS, TileId};
use rayon::prelude::*;

use super::resolution::Fineness;
use super::shard::{Shard, Territory};
use crate::{Part, Source, Surface};

/// A tile is refined for detail that is this many of its cells away. The rim of a refined region is
/// then smooth enough to be left to the coarser level, as continuity requires.
const MARGIN: f64 = 2.0;

#[derive(Clone, PartialEq)]
pub(super) enum Kind {
    /// Made from the tiles below it.
    Branch,
    /// Cut from the surface, and valued by the source.
    Leaf,
    /// A leaf that has this value everywhere, and for [`MARGIN`] around.
    Flat(Vec<f32>),
}

#[derive(Clone)]
pub(super) struct Node {
    pub kind: Kind,
    /// Those within the margin, in order. Empty for a branch whose children are in the plan.
    pub parts: Vec<Part>,
}

/// The tree of tiles. Its top is worked out once; each job works out the last band for itself.
pub(super) struct Plan<'a, S> {
    pub surface: &'a S,
    pub source: &'a dyn Source,
    pub fineness: Fineness,
    pub territory: Territory,
    top: TileMap<Node>,
    /// The finest level in `top`.
    planned: Level,
}

impl<'a, S: Surface> Plan<'a, S> {
    /// It has only the tiles that `shard` needs.
    pub fn new(surface: &'a S, source: &'a dyn Source, fineness: Fineness, shard: Shard) -> Self {
        let parts: Vec<Part> =
            (0..surface.part_count()).map(Part).filter(|&part| surface.area(part) > 0.0).collect();
        let planned = handed_level(fineness.grid.depth);
        let territory = Territory::new(shard, surface, &fineness, &parts);
        let mut plan =
            Self { surface, source, fineness, territory, top: TileMap::default(), planned };
        let mut row =
            Vec::from_iter(plan.classify(TileId::ROOT, &parts).map(|node| (TileId::ROOT, node)));
        while !row.is_empty() {
            let is_open = |id: TileId, node: &Node| node.kind == Kind::Branch && id.level < planned;
            let open = row.iter().filter(|(id, node)| is_open(*id, node));
            let children: Vec<_> = open
                .flat_map(|(id, node)| id.children().map(|child| (child, &node.parts)))
                .collect();
            let next = children
                .into_par_iter()
                .filter_map(|(id, parts)| Some((id, plan.classify(id, parts)?)))
                .collect();
            for (id, node) in std::mem::replace(&mut row, next) {
                let parts = if is_open(id, &node) { Vec::new() } else { node.parts };
                plan.top.insert(id, Node { parts, ..node });
            }
        }
        plan
    }

    /// Whether leaves can lie at different levels.
    pub fn is_adaptive(&self) -> bool {
        self.fineness.prunes || self.fineness.follows_source
    }

    /// A tile's node, given its parent's parts; `None` if no surface is in it.
    pub fn node(&self, id: TileId, candidates: &[Part]) -> Option<Cow<'_, Node>> {
        if id.level <= self.planned {
            self.top.get(&id).map(Cow::Borrowed)
        } else {
            self.classify(id, candidates).map(Cow::Owned)
        }
    }

    /// The shard's own.
    pub fn branches(&self, level: Level) -> Vec<TileId> {
        let branches =
            self.top.iter().filter(|(id, node)| id.level == level && node.kind == Kind::Branch);
        branches.map(|(&id, _)| id).filter(|&id| self.territory.starts(id)).collect()
    }

    /// The shard's own leaves that the first band does not finish.
    pub fn coarse_leaves(&self) -> Vec<(TileId, &Node)> {
        let leaves = self
            .top
            .iter()
            .filter(|(_, node)| node.kind != Kind::Branch && self.planned > Level::ROOT);
        let mut own = Vec::from_iter(
            leaves.map(|(&id, node)| (id, node)).filter(|leaf| self.territory.starts(leaf.0)),
        );
        own.sort_by_cached_key(|(id, _)| (id.level, id.morton()));
        own
    }

    fn classify(&self, id: TileId, candidates: &[Part]) -> Option<Node> {
        let grid = &self.fineness.grid;
        let cell_size = grid.cell_size_at(id.level);
        // A hair larger than the tile, so that rounding loses no surface on its walls.
        let own = grid.tile_bounds(id).grown(cell_size / 1024.0);
        let reach = self.territory.reach_within(own);
        reach.clone().next()?;
        let near = if self.is_adaptive() && id.level < grid.depth {
            own.grown(MARGIN * cell_size)
        } else {
            own
        };
        let parts = self.surface.touching(candidates, &near);
        if !parts.iter().any(|&part| self.surface.touches(part, &own)) {
            return None;
        }
        let kind = if !parts.iter().any(|&part| self.fineness.wants_finer(part, id.level)) {
            Kind::Leaf
        } else if self.fineness.prunes && id.level >= Level::ONE_TILE {
            // Asking first about a part that the shard will bake anyway keeps it from other maps.
            let is_needed =
                |&&part: &&Part| reach.clone().any(|bounds| self.surface.touches(part, bounds));
            let first = if id.level <= self.planned { parts.iter().find(is_needed) } else { None };
            self.constant(first.into_iter().chain(&parts), &near).map_or(Kind::Branch, Kind::Flat)
        } else {
            Kind::Branch
        };
        Some(Node { kind, parts })
    }

    /// The value of all of `parts` within `bounds`, if they have just one.
    fn constant<'p>(
        &self,
        parts: impl Iterator<Item = &'p Part>,
        bounds: &Bounds,
    ) -> Option<Vec<f32>> {
        let value = &mut [0.0; MAX_CHANNELS][..self.source.channels().len()];
        let mut first = None;
        for &part in parts {
            let outline = self.surface.outline(part, bounds);
            if !outline.is_empty() {
                let is_constant = self.source.constant(part, &outline, bounds, value);
                if !is_constant || first.get_or_insert_with(|| value.to_vec()) != value {
                    return None;
                }
            }
        }
        first
    }
}
