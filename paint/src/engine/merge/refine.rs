//! Choosing the cells that need values of their own: steps 2 to 4 of Benson and Davis.
//!
//! Where the canvas is finer than the paint, the paint is projected again at the canvas's own
//! resolution, so that a wash keeps the detail under it (step 2).
//!
//! Where the paint is finer than the canvas, the canvas is refined under the paint and in a border
//! around it (steps 3 and 4). The border is needed because a branch cell with paint below it gets a
//! new mean. Lookups near that cell read it wherever the finer levels have no values, so the new
//! mean would show as a halo. The children of the cell and of its 26 neighbours therefore get
//! values, which are the values that lookups gave there before. Those children reproduce the old
//! lookups only as well as their spacing allows, so where the old values are steep, the children
//! are refined in the same way.

use octex_octree::build::{CellSet, TileMap};
use octex_octree::{Level, TileId};
use rayon::prelude::*;

use super::cells::{cells_with_values, tiles_around};
use super::draft::DraftCanvas;
use super::merge_tile::MergeTile;
use super::sampler::{DraftSample, DraftSampler};
use crate::engine::canvas::Canvas;
use crate::engine::project::{PaintOctree, PaintTile, Projector};

/// Putting new cells beside placeholder cells changes a lookup by at most this fraction of the
/// change in value across one cell.
const RESAMPLING_ERROR: f32 = 0.25;

/// Refining stops once the error is this small, even if the tolerance is zero.
const MIN_TOLERANCE: f32 = 0.25 / 255.0;

/// Returns the tiles that the merge may change, for each level from the root down.
pub(super) fn refine(
    canvas: &Canvas,
    paint: PaintOctree,
    projector: &Projector,
    tolerance: f32,
) -> Vec<TileMap<MergeTile>> {
    let old = DraftCanvas::new(canvas);
    let paint_level_count = paint.len();
    let mut paint_levels = paint.into_iter();
    let mut levels = Vec::<TileMap<MergeTile>>::new();
    let mut needed = TileMap::default();
    for level in Level::ROOT.down_to(Level::MAX) {
        let mut paint_tiles = paint_levels.next().unwrap_or_default();
        if let Some(coarser) = levels.last() {
            paint_tiles.par_extend(extra_tiles(canvas, coarser, &paint_tiles, &needed, projector));
        }
        let merge_tiles: TileMap<MergeTile> = paint_tiles
            .into_iter()
            .map(|(id, projected)| {
                let needed_cells = needed.remove(&id).unwrap_or(CellSet::EMPTY);
                (id, MergeTile { projected, needed_cells, is_surfel_painted: Vec::new() })
            })
            .collect();
        if merge_tiles.is_empty() {
            break;
        }
        // No new cell is finer than the finest paint.
        let may_refine = level.number() as usize + 1 < paint_level_count;
        let unreliable: TileMap<CellSet> = merge_tiles
            .par_iter()
            .filter(|_| may_refine)
            .map(|(&id, tile)| (id, unreliable_cells(&old, id, tile, tolerance)))
            .collect();
        needed = children_around(&unreliable);
        levels.push(merge_tiles);
    }
    levels
}

/// Returns the tiles of one level that are not among its `paint_tiles`, but that have `needed`
/// cells or have old detail under the paint of the `coarser` level.
fn extra_tiles(
    canvas: &Canvas,
    coarser: &TileMap<MergeTile>,
    paint_tiles: &TileMap<PaintTile>,
    needed: &TileMap<CellSet>,
    projector: &Projector,
) -> Vec<(TileId, PaintTile)> {
    let is_painted_leaf =
        |tile: &MergeTile| !tile.projected.is_branch && tile.projected.has_paint();
    let old_detail = coarser
        .iter()
        .filter(|(_, tile)| is_painted_leaf(tile))
        .flat_map(|(id, _)| id.children())
        .filter(|id| canvas.tiles.contains_key(id) && !needed.contains_key(id));
    let ids: Vec<TileId> = old_detail
        .chain(needed.keys().copied())
        .filter(|id| !paint_tiles.contains_key(id))
        .collect();

    let project = |id: TileId| {
        if coarser.get(&id.parent()).is_some_and(is_painted_leaf) {
            (id, projector.shade_leaf(id))
        } else {
            (id, PaintTile::unpainted(projector.index().surfels(id)))
        }
    };
    let may_change = |(id, tile): &(TileId, PaintTile)| {
        tile.has_paint() || (needed.contains_key(id) && !tile.surfels.is_empty())
    };
    ids.into_par_iter().map(project).filter(may_change).collect()
}

/// Returns the cells of a tile that finer lookups can no longer fall back on. They are the cells
/// that get a new mean, and the cells that get their first value on a steep slope.
fn unreliable_cells(old: &DraftCanvas, id: TileId, tile: &MergeTile, tolerance: f32) -> CellSet {
    let MergeTile { projected, needed_cells, .. } = tile;
    let mut unreliable =
        if projected.is_branch { projected.painted_cells.clone() } else { CellSet::EMPTY };
    let had_values = cells_with_values(old.tile(id));
    let channels = &old.canvas.float_channels;
    let mut sampler = DraftSampler::new(old, id, id.level);
    let mut sample = DraftSample::default();
    for surfel in projected.surfels.iter() {
        let is_new_border_cell = needed_cells.contains(surfel.cell)
            && !had_values.contains(surfel.cell)
            && !projected.painted_cells.contains(surfel.cell);
        if !is_new_border_cell {
            continue;
        }
        sampler.sample(surfel.surface_point(), &mut sample);
        let mut samples = channels.iter().zip(sample.value).zip(sample.slope);
        let is_steep = samples.any(|((channel, value), slope)| {
            let error = channel.role.difference(value + slope * RESAMPLING_ERROR, value);
            error > tolerance.max(MIN_TOLERANCE)
        });
        if is_steep {
            unreliable.insert(surfel.cell);
        }
    }
    unreliable
}

/// Returns the children of `cells`, and the children of the 26 neighbours of each cell.
fn children_around(cells: &TileMap<CellSet>) -> TileMap<CellSet> {
    let children = tiles_around(cells).into_par_iter().flat_map_iter(|(id, ())| {
        let grown = Some(CellSet::dilated(cells, id)).filter(|grown| !grown.is_empty());
        id.children().filter_map(move |child| Some((child, grown.as_ref()?.children(child))))
    });
    children.filter(|(_, cells)| !cells.is_empty()).collect()
}
