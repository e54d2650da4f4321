//! Making the unpruned tiles of one job.
//!
//! A job's *window* is a cube of space and its halo, through one level band. The job walks the tree
//! of tiles from the root, and visits in parallel the children that touch the window. On the way
//! back up, each branch adds together the sums of its children. The sums of the window's coarsest
//! level are kept for the next level band.

use std::sync::{Mutex, MutexGuard, PoisonError};

use octex_octree::build::{JobWindow, RecordKind, RecordStore, TileMap, UnprunedTiles};
use octex_octree::{Channels, Result, TileId};
use rayon::prelude::*;

use super::accumulator::SumAccumulator;
use super::averaging::average_tile;
use super::placeholder_ring::add_placeholder_ring;
use super::sums::TileSums;
use super::tile_tree::{PlannedTile, TileTree};
use crate::pieces::Part;

/// Makes every tile of `tree` that touches `window`. `records` has the sums that the finer level
/// bands have left. If `prunes` is true, the tiles also get the surface points that pruning needs.
pub(super) fn bake_window(
    tree: &impl TileTree,
    channels: &Channels,
    prunes: bool,
    window: &JobWindow,
    records: &RecordStore,
) -> Result<UnprunedTiles> {
    let baker = WindowBaker { tree, channels, prunes, window, records, output: Mutex::default() };
    baker.bake_subtree(TileId::ROOT, &[])?;
    let WindowOutput { mut unpruned, leaves } =
        baker.output.into_inner().unwrap_or_else(PoisonError::into_inner);

    if leaves.keys().any(|leaf| leaf.level < window.finest) {
        let tiles = unpruned.tiles.par_iter_mut();
        tiles.for_each(|(&id, tile)| add_placeholder_ring(id, tile, &leaves, channels));
    }
    Ok(unpruned)
}

#[derive(Default)]
struct WindowOutput {
    unpruned: UnprunedTiles,
    /// Every leaf that the walk met, including the leaves that are coarser than the window.
    leaves: TileMap<()>,
}

/// The state that the threads of one job share.
struct WindowBaker<'a, T> {
    tree: &'a T,
    channels: &'a Channels,
    prunes: bool,
    window: &'a JobWindow,
    records: &'a RecordStore<'a>,
    output: Mutex<WindowOutput>,
}

impl<T: TileTree> WindowBaker<'_, T> {
    fn lock_output(&self) -> MutexGuard<'_, WindowOutput> {
        self.output.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Makes the window's tiles at and below `id`. Returns the sums of the tile `id`, if its parent
    /// needs them.
    fn bake_subtree(&self, id: TileId, parent_parts: &[Part]) -> Result<Option<TileSums>> {
        let Some(tile) = self.tree.tile(id, parent_parts) else { return Ok(None) };
        let sums = if !tile.is_branch() {
            self.visit_leaf(id, &tile)?
        } else if id.level == self.window.finest {
            // The previous level band has already summed everything below this branch.
            self.records
                .get(RecordKind::Sums, id, |reader| TileSums::parse(reader, self.channels))?
        } else {
            self.visit_children(id, &tile)?
        };
        let Some(sums) = sums.filter(|sums| !sums.is_empty()) else { return Ok(None) };

        let unpruned = average_tile(&sums, self.channels, self.prunes);
        self.lock_output().unpruned.tiles.insert(id, unpruned);
        if id.level == self.window.coarsest && tile.is_branch() && self.window.owns(id) {
            let bytes = sums.to_bytes();
            self.lock_output().unpruned.sums.insert(id, bytes);
        }
        Ok((id.level > self.window.coarsest).then_some(sums))
    }

    /// Remembers a leaf, and returns its sums unless it is coarser than the window.
    fn visit_leaf(&self, id: TileId, leaf: &PlannedTile) -> Result<Option<TileSums>> {
        self.lock_output().leaves.insert(id, ());
        if id.level < self.window.coarsest {
            return Ok(None);
        }
        self.tree.leaf_sums(id, leaf, self.records)
    }

    /// Bakes the children of a branch, and returns the branch's sums unless the branch is coarser
    /// than the window.
    fn visit_children(&self, id: TileId, branch: &PlannedTile) -> Result<Option<TileSums>> {
        let children: Vec<TileId> =
            id.children().filter(|&child| self.window.touches(child)).collect();
        let child_sums: Vec<Option<TileSums>> = children
            .par_iter()
            .map(|&child| self.bake_subtree(child, &branch.parts))
            .collect::<Result<_>>()?;
        if id.level < self.window.coarsest {
            return Ok(None);
        }
        // The children are added in a fixed order, so that rounding does not depend on the threads.
        Ok(Some(SumAccumulator::collect(self.channels, |accumulator| {
            for (&child, sums) in children.iter().zip(&child_sums) {
                if let Some(sums) = sums {
                    accumulator.add_child(child, sums);
                }
            }
        })))
    }
}
