//! The level bands above the first.
//!
//! These levels are made only from the sums that the first level band has recorded, so joining the
//! parts of a sharded bake does not need the model.

use std::borrow::Cow;

use octex_octree::build::{JobWindow, RecordKind, RecordStore, TileMap, TileSource, UnprunedTiles};
use octex_octree::{Description, Level, Result, TileId};

use super::sums::TileSums;
use super::tile_tree::{PlannedTile, PlannedTileKind, TileTree};
use super::window::bake_window;
use crate::pieces::Part;

/// The top of the tree of tiles, as it is recovered from the records of the first level band.
pub(super) struct CoarseLevels<'a> {
    description: &'a Description,
    /// For each tile that exists, whether that tile is a leaf.
    is_leaf: TileMap<bool>,
}

impl<'a> CoarseLevels<'a> {
    /// Makes the tree of the tiles that have recorded sums, and of all their ancestors.
    pub fn new(description: &'a Description, records: &RecordStore) -> Self {
        let mut is_leaf = TileMap::default();
        for kind in [RecordKind::Leaf, RecordKind::Sums] {
            for mut id in records.tiles(kind) {
                is_leaf.insert(id, kind == RecordKind::Leaf);
                // The climb stops at the first ancestor that is already in the tree.
                while id != TileId::ROOT && is_leaf.insert(id.parent(), false).is_none() {
                    id = id.parent();
                }
            }
        }
        Self { description, is_leaf }
    }
}

impl TileTree for CoarseLevels<'_> {
    fn tile(&self, id: TileId, _: &[Part]) -> Option<Cow<'_, PlannedTile>> {
        let is_leaf = *self.is_leaf.get(&id)?;
        let kind = if is_leaf { PlannedTileKind::Leaf } else { PlannedTileKind::Branch };
        Some(Cow::Owned(PlannedTile { kind, parts: Vec::new() }))
    }

    fn leaf_sums(
        &self,
        id: TileId,
        _: &PlannedTile,
        records: &RecordStore,
    ) -> Result<Option<TileSums>> {
        let channels = &self.description.channels;
        records.get(RecordKind::Leaf, id, |reader| TileSums::parse(reader, channels))
    }
}

impl TileSource for CoarseLevels<'_> {
    fn branches(&self, level: Level) -> Result<Vec<TileId>> {
        let branches = self.is_leaf.iter().filter(|&(id, &is_leaf)| id.level == level && !is_leaf);
        Ok(branches.map(|(&id, _)| id).collect())
    }

    fn estimate_cells(&self, _: TileId, _: Level) -> f64 {
        // Every cell comes from the records, which the scheduler counts for itself.
        0.0
    }

    fn is_adaptive(&self) -> bool {
        self.is_leaf.values().any(|&is_leaf| is_leaf)
    }

    fn make_tiles(&self, window: &JobWindow, records: &RecordStore) -> Result<UnprunedTiles> {
        let prunes = self.description.tolerance > 0.0;
        bake_window(self, &self.description.channels, prunes, window, records)
    }
}
