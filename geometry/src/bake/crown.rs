//! The bands above the first. They are made from its notes alone, so joining shards needs no model.

use std::borrow::Cow;

use octex_octree::build::{self, JobWindow, RecordStore, TileMap, TileSource, UnprunedTiles};
use octex_octree::{Description, Level, Result, TileId};

use super::plan::{Kind, Node};
use super::sums::Sums;
use super::supply::{self, Tree};
use crate::Part;

pub(super) struct Crown<'a> {
    description: &'a Description,
    /// Whether each tile is a leaf.
    tiles: TileMap<bool>,
}

impl<'a> Crown<'a> {
    pub fn new(description: &'a Description, notes: &RecordStore) -> Self {
        let mut tiles = TileMap::default();
        for (kind, is_leaf) in [(build::RecordKind::Leaf, true), (build::RecordKind::Sums, false)] {
            for mut id in notes.tiles(kind) {
                tiles.insert(id, is_leaf);
                while id != TileId::ROOT && tiles.insert(id.parent(), false).is_none() {
                    id = id.parent();
                }
            }
        }
        Self { description, tiles }
    }
}

impl Tree for Crown<'_> {
    fn node(&self, id: TileId, _: &[Part]) -> Option<Cow<'_, Node>> {
        let kind = if *self.tiles.get(&id)? { Kind::Leaf } else { Kind::Branch };
        Some(Cow::Owned(Node { kind, parts: Vec::new() }))
    }

    fn leaf(&self, id: TileId, _: &Node, notes: &RecordStore) -> Result<Option<Sums>> {
        notes.get(build::RecordKind::Leaf, id, |at| Sums::parse(at, &self.description.channels))
    }
}

impl TileSource for Crown<'_> {
    fn branches(&self, level: Level) -> Result<Vec<TileId>> {
        let branches = self.tiles.iter().filter(|(id, is_leaf)| id.level == level && !**is_leaf);
        Ok(branches.map(|(&id, _)| id).collect())
    }

    fn cells(&self, _: TileId, _: Level) -> f64 {
        0.0
    }

    fn is_adaptive(&self) -> bool {
        self.tiles.values().any(|&is_leaf| is_leaf)
    }

    fn draft(&self, window: &JobWindow, notes: &RecordStore) -> Result<UnprunedTiles> {
        supply::draft(
            self,
            &self.description.channels,
            self.description.tolerance > 0.0,
            window,
            notes,
        )
    }
}
