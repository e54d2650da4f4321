//! Dropping painted cells that are smooth, and cells that are off the surface.
//!
//! Step 7 of Benson and Davis removes the cells that no surface passes through. This pass does so
//! near the paint. It also removes painted cells that the next coarser level reproduces within the
//! tolerance, so a broad stroke keeps fine cells only along its edge.
//!
//! The levels are pruned from the finest up, by the same rules as when a texture is baked. Each
//! cell is tested against a lookup in the coarser level, and the error of its dropped children
//! counts against its tolerance. A cell keeps its value if it or a neighbour fails the test, and
//! the cells around those that keep values become placeholder cells. There is one extra rule: a
//! cell that the paint did not change always fails, so that no amount of painting nearby can wear
//! it away.

use std::cell::LazyCell;

use glam::Vec3;
use octex_octree::build::{CellSet, PROBE_MARGIN, SurfacePoint, TileMap};
use octex_octree::{Cell, Level, Progress, Tag, Tile, TileId};
use rayon::prelude::*;

use super::cells::{CellContents, cell_contents, cells_with_values, side_of_surfel, tiles_around};
use super::draft::DraftCanvas;
use super::merge_tile::MergeTile;
use super::sampler::{DraftSample, DraftSampler};
use crate::engine::brush::Compositor;
use crate::engine::surface::SurfaceIndex;
use crate::engine::value::ChannelValues;

/// In a channel that was not painted, an old cell may lose no more than this, which is rounding.
const UNPAINTED_TOLERANCE: f32 = 1e-6;

/// Each cell of a tile that passed its test, with the amount by which a lookup in the cell changes
/// if the coarser level answers the lookup.
type PassedCells = Vec<(Cell, f32)>;

/// Prunes the tiles of `levels` and the tiles around them, and puts the results in `draft`.
pub(super) fn prune(
    draft: &mut DraftCanvas,
    levels: Vec<TileMap<MergeTile>>,
    index: &SurfaceIndex,
    compositor: &Compositor,
    tolerance: f32,
    progress: &dyn Progress,
) {
    let mut finer_passed = TileMap::default();
    let mut finer_rewritten = Vec::<TileId>::new();
    for merge_tiles in levels.into_iter().rev() {
        let pruner = PaintPruner {
            draft,
            merge_tiles: &merge_tiles,
            finer_passed: &finer_passed,
            compositor,
            tolerance,
        };
        let results: Vec<_> =
            merge_tiles.par_iter().map(|(&id, tile)| (id, pruner.test_tile(id, tile))).collect();
        let failed = results.iter().map(|(id, result)| (*id, result.failed.clone())).collect();
        let pruned = pruner.rebuild_level(failed, &finer_rewritten, index);
        progress.advance(merge_tiles.len() as u64);
        finer_passed = results.into_iter().map(|(id, result)| (id, result.passed)).collect();
        finer_rewritten = pruned.iter().map(|(id, _)| *id).chain(merge_tiles.into_keys()).collect();
        draft.new_tiles.extend(pruned);
    }
}

/// Prunes one level. The finer levels are finished, and the coarser levels are not yet pruned.
struct PaintPruner<'a> {
    draft: &'a DraftCanvas<'a>,
    merge_tiles: &'a TileMap<MergeTile>,
    /// The cells of the next finer level that passed their tests.
    finer_passed: &'a TileMap<PassedCells>,
    compositor: &'a Compositor,
    tolerance: f32,
}

/// The outcome of testing the cells of one tile.
struct PruneTestResult {
    /// The cells that must keep their values.
    failed: CellSet,
    passed: PassedCells,
}

/// The errors that one cell is allowed.
#[derive(Clone, Copy)]
struct CellTolerance {
    in_painted_channels: f32,
    in_unpainted_channels: f32,
}

/// The sets of cells, across all the tiles of a level, that decide which cells are stored.
struct LevelCellSets {
    /// The cells that keep their values.
    kept: TileMap<CellSet>,
    /// The cells of each [`MergeTile::needed_cells`]. Only these cells can have gained a value.
    needed: TileMap<CellSet>,
    /// The painted cells of the leaves.
    painted: TileMap<CellSet>,
}

impl PaintPruner<'_> {
    /// Tests whether the coarser level can stand in for each cell of a tile.
    fn test_tile(&self, id: TileId, merge_tile: &MergeTile) -> PruneTestResult {
        let mut passed = PassedCells::new();
        let Some(tile) = self.draft.tile(id) else {
            return PruneTestResult { failed: CellSet::EMPTY, passed };
        };
        if self.tolerance == 0.0
            || id.level == Level::ROOT
            || !merge_tile.is_surfel_painted.contains(&true)
        {
            return PruneTestResult { failed: cells_with_values(Some(tile)), passed };
        }

        // A cell keeps its value if any of its children does.
        let mut failed = self.cells_with_child(id, |tag| tag != Tag::PLACEHOLDER);
        let child_errors = self.max_child_errors(id);
        let had_values = cells_with_values(self.draft.canvas.tiles.get(&id));
        let mut coarser = DraftSampler::new(self.draft, id, id.level.coarser(1));
        let mut sample = DraftSample::default();
        let mut value = ChannelValues::default();
        let tile_surfels = &merge_tile.projected.surfels;
        for CellContents { cell, sides, surfels } in cell_contents(Some(tile), tile_surfels) {
            if failed.contains(cell)
                || sides.clone().all(|side| tile.side(side).tag == Tag::PLACEHOLDER)
            {
                continue;
            }
            if !merge_tile.is_surfel_painted[surfels.clone()].contains(&true) {
                failed.insert(cell);
                continue;
            }
            let allowed = self.tolerance - child_errors.get(cell.index()).unwrap_or(&0.0);
            let tolerance = CellTolerance {
                in_painted_channels: allowed,
                in_unpainted_channels: if had_values.contains(cell) {
                    allowed.min(UNPAINTED_TOLERANCE)
                } else {
                    allowed
                },
            };
            let max_error = tile_surfels[surfels].iter().try_fold(0.0f32, |max_error, surfel| {
                let side = side_of_surfel(tile, sides.clone(), surfel)?;
                self.draft.canvas.decode_side(tile, side, &mut value);
                let point = surfel.surface_point();
                let error = self.error_at(point, &value, tolerance, &mut coarser, &mut sample)?;
                Some(max_error.max(error))
            });
            match max_error {
                // The error that the parent inherits includes the error of this cell's children.
                Some(error) => passed.push((cell, error + self.tolerance - allowed)),
                None => failed.insert(cell),
            }
        }
        PruneTestResult { failed, passed }
    }

    /// Returns how far a lookup in the `coarser` level at `point` is from `value`, both with the
    /// point's normal and with no normal. Returns `None` if the error anywhere near the point could
    /// exceed `tolerance`.
    #[inline]
    fn error_at(
        &self,
        point: SurfacePoint,
        value: &ChannelValues,
        tolerance: CellTolerance,
        coarser: &mut DraftSampler,
        sample: &mut DraftSample,
    ) -> Option<f32> {
        let mut max_error = 0.0f32;
        for normal in [point.normal, Vec3::ZERO] {
            coarser.sample(SurfacePoint { normal, ..point }, sample);
            for (index, channel) in self.draft.canvas.float_channels.iter().enumerate() {
                let coarse_value = sample.value[index];
                let error = channel.role.difference(coarse_value, value[index]).abs();
                // Away from the point, the error can grow by a fraction of the range of the coarser
                // cells, each of which is two of this level's cells wide.
                let range = 2.0 * sample.slope[index];
                let margin =
                    channel.role.difference(coarse_value + PROBE_MARGIN * range, coarse_value);
                let allowed = if self.compositor.paints_channel(index) {
                    tolerance.in_painted_channels
                } else {
                    tolerance.in_unpainted_channels
                };
                let is_within_tolerance = error + margin <= allowed;
                if !is_within_tolerance {
                    return None;
                }
                max_error = max_error.max(error);
            }
            if !sample.depends_on_normal {
                break;
            }
        }
        Some(max_error)
    }

    /// Returns, for each cell of a tile, the greatest error among its children that passed. The
    /// list is empty if no child of any cell passed.
    fn max_child_errors(&self, id: TileId) -> Vec<f32> {
        let mut max_errors = Vec::new();
        for child in id.children() {
            for &(cell, error) in self.finer_passed.get(&child).into_iter().flatten() {
                max_errors.resize(Cell::COUNT, 0.0f32);
                let max_error = &mut max_errors[cell.parent(child).index()];
                *max_error = max_error.max(error);
            }
        }
        max_errors
    }

    /// Returns the cells of a tile that have a stored child whose tag passes the test `accepts`.
    fn cells_with_child(&self, id: TileId, accepts: impl Fn(Tag) -> bool) -> CellSet {
        let mut parents = CellSet::EMPTY;
        for child in id.children().filter(|child| child.level > id.level) {
            let Some(tile) = self.draft.tile(child) else { continue };
            let sides = tile.sides().filter(|side| accepts(side.tag));
            parents.extend(sides.map(|side| side.cell.parent(child)));
        }
        parents
    }

    /// Returns the final form of each tile of the level that pruning changes, given the cells that
    /// `failed` their tests and the tiles of the finer level that may have changed.
    fn rebuild_level(
        &self,
        mut failed: TileMap<CellSet>,
        finer_rewritten: &[TileId],
        index: &SurfaceIndex,
    ) -> Vec<(TileId, Tile)> {
        let mut ids = tiles_around(self.merge_tiles.iter().flat_map(|(id, tile)| {
            [(id, &tile.needed_cells), (id, &tile.projected.painted_cells)]
        }));
        ids.extend(finer_rewritten.iter().map(|child| (child.parent(), ())));

        // The tiles around the merge were not tested, so each of their values counts as a failure.
        let untested = ids.par_iter().filter(|(id, _)| !self.merge_tiles.contains_key(id));
        failed.par_extend(
            untested
                .filter_map(|(&id, _)| Some((id, cells_with_values(Some(self.draft.tile(id)?))))),
        );

        let cell_sets = LevelCellSets {
            kept: failed.par_iter().map(|(&id, _)| (id, self.kept_cells(id, &failed))).collect(),
            needed: self.collect_cell_sets(|tile| Some(&tile.needed_cells)),
            painted: self.collect_cell_sets(|MergeTile { projected, .. }| {
                (!projected.is_branch).then_some(&projected.painted_cells)
            }),
        };
        ids.into_par_iter()
            .filter_map(|(id, ())| Some((id, self.rebuild_tile(id, &cell_sets, index)?)))
            .collect()
    }

    /// Returns the cells of a tile that keep their values, because they or their neighbours
    /// `failed`.
    fn kept_cells(&self, id: TileId, failed: &TileMap<CellSet>) -> CellSet {
        let failed_in_tile = &failed[&id];
        let tile = self.draft.tile(id);
        let has_passed_cells =
            self.merge_tiles.contains_key(&id) && *failed_in_tile != cells_with_values(tile);
        let Some(tile) = tile.filter(|_| has_passed_cells) else { return failed_in_tile.clone() };
        let near_failure = CellSet::dilated(failed, id);
        let with_values = tile.sides().filter(|side| side.tag != Tag::PLACEHOLDER);
        with_values.map(|side| side.cell).filter(|&cell| near_failure.contains(cell)).collect()
    }

    /// Returns the set that `select` picks from each tile of the level, unless the set is empty.
    fn collect_cell_sets(
        &self,
        select: impl Fn(&MergeTile) -> Option<&CellSet>,
    ) -> TileMap<CellSet> {
        self.merge_tiles
            .iter()
            .filter_map(|(&id, tile)| {
                let cells = select(tile).filter(|cells| !cells.is_empty())?;
                Some((id, cells.clone()))
            })
            .collect()
    }

    /// Returns a tile with only the values that it keeps and the placeholder cells that it needs,
    /// or `None` if the draft already has exactly that tile.
    fn rebuild_tile(
        &self,
        id: TileId,
        cell_sets: &LevelCellSets,
        index: &SurfaceIndex,
    ) -> Option<Tile> {
        let merge_tile = self.merge_tiles.get(&id);
        let unpruned = self.draft.tile(id);
        let canvas = self.draft.canvas;
        let [near_kept, near_needed, near_painted] =
            [&cell_sets.kept, &cell_sets.needed, &cell_sets.painted]
                .map(|sets| LazyCell::new(move || CellSet::dilated(sets, id)));
        // A tile outside the merge needs its surfels only if they can affect which cells it stores.
        let tile_surfels = match merge_tile {
            Some(merge_tile) => merge_tile.projected.surfels.clone(),
            None if unpruned.is_none() && index.parts(id).is_empty() => Default::default(),
            None if near_needed.is_empty() && near_painted.is_empty() => Default::default(),
            None => index.surfels(id),
        };
        let kept = cell_sets.kept.get(&id).unwrap_or(&CellSet::EMPTY);
        let painted = merge_tile.map_or(&CellSet::EMPTY, |tile| &tile.projected.painted_cells);

        // The parent of every stored cell must be stored. The loop below misses a parent that is
        // neither stored nor on the surface, which happens only to the parent of a sliver.
        let parents = self.cells_with_child(id, |_| true);
        let mut pending_parents = parents.cells().peekable();
        let channels = unpruned.map_or(&canvas.float_channels, |tile| canvas.channels_of(tile));
        let mut pruned = Tile::with_capacity(channels, unpruned.map_or(0, Tile::len));
        for CellContents { cell, sides, surfels } in cell_contents(unpruned, &tile_surfels) {
            while let Some(parent) = pending_parents.next_if(|&parent| parent < cell) {
                pruned.push_placeholder(parent);
            }
            let is_parent = pending_parents.next_if_eq(&cell).is_some();
            let is_stored = if is_parent || id.level == Level::ROOT {
                true
            } else if surfels.is_empty() {
                // The cell is off the surface, and its old value would bleed into paint beside it.
                !near_painted.contains(cell)
            } else if sides.is_empty() {
                // New values get a ring of placeholder cells.
                near_kept.contains(cell) && near_needed.contains(cell)
            } else {
                // A stored cell goes only if it was painted, lost its value, and is not in a ring.
                kept.contains(cell) || !painted.contains(cell) || near_kept.contains(cell)
            };
            if !is_stored {
                continue;
            }
            match unpruned.filter(|_| kept.contains(cell)) {
                Some(unpruned) => sides.for_each(|side| pruned.push(unpruned.side(side))),
                None => pruned.push_placeholder(cell),
            }
        }
        for parent in pending_parents {
            pruned.push_placeholder(parent);
        }
        let has_changed = unpruned.map_or(!pruned.is_empty(), |unpruned| *unpruned != pruned);
        has_changed.then_some(pruned)
    }
}
