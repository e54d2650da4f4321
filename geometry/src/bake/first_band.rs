//! The first level band, which is the only level band that reads the surface and the source.

use std::borrow::Cow;

use glam::Vec4;
use octex_octree::build::{
    self, JobWindow, RecordKind, RecordSink, RecordStore, TileSource, UnprunedTiles,
};
use octex_octree::{Cell, Level, Result, TileId};

use super::leaf::sum_leaf;
use super::plan::BakePlan;
use super::sums::{CHANNELS_OFFSET, TileSums};
use super::tile_tree::{PlannedTile, TileTree};
use super::window::bake_window;
use crate::pieces::{Part, Surface};

impl<S: Surface> TileTree for BakePlan<'_, S> {
    fn tile(&self, id: TileId, parent_parts: &[Part]) -> Option<Cow<'_, PlannedTile>> {
        self.get_or_classify(id, parent_parts)
    }

    fn leaf_sums(
        &self,
        id: TileId,
        leaf: &PlannedTile,
        _: &RecordStore,
    ) -> Result<Option<TileSums>> {
        Ok(Some(sum_leaf(self, id, leaf)))
    }
}

impl<S: Surface> TileSource for BakePlan<'_, S> {
    fn branches(&self, level: Level) -> Result<Vec<TileId>> {
        Ok(self.shard_branches(level))
    }

    fn owns(&self, tile: TileId) -> bool {
        self.region.contains(tile)
    }

    fn estimate_cells(&self, branch: TileId, _: Level) -> f64 {
        let Some(tile) = self.get_or_classify(branch, &[]) else { return 0.0 };
        let bounds = self.resolution.grid.tile_bounds(branch);
        let finest_cells = self.resolution.estimate_cells(self.surface, &tile.parts, &bounds);
        // Each coarser level has an eighth as many cells in a solid, and a quarter on a surface.
        finest_cells * if self.surface.is_solid() { 8.0 / 7.0 } else { 4.0 / 3.0 }
    }

    fn is_adaptive(&self) -> bool {
        self.resolution.is_adaptive()
    }

    fn make_tiles(&self, window: &JobWindow, records: &RecordStore) -> Result<UnprunedTiles> {
        let tiles =
            bake_window(self, self.source.channels(), self.resolution.prunes, window, records);
        self.source.check()?;
        tiles
    }
}

/// Sums the leaves that are too coarse for the first level band, and gives `sink` a record of each.
/// With these records, the coarse levels need neither the surface nor the source.
///
/// The leaves that are in progress at one time fit in `working_bytes`.
pub(super) fn bake_coarse_leaves(
    plan: &BakePlan<impl Surface>,
    working_bytes: u64,
    sink: RecordSink,
) -> Result<()> {
    // At worst, every cell of a leaf has an entry for each of the six directions.
    let vectors_per_entry = CHANNELS_OFFSET + plan.source.channels().len() / 4;
    let bytes_per_leaf = (Cell::COUNT * 6 * vectors_per_entry * size_of::<Vec4>()) as u64;
    let jobs = plan.coarse_leaves().into_iter().map(|leaf| (leaf, bytes_per_leaf));
    let make_record =
        |(id, leaf)| Ok(RecordKind::Leaf.note_record(id, sum_leaf(plan, id, leaf).to_bytes()));
    build::run_in_order(jobs, working_bytes, make_record, |record| sink(&record))
}
