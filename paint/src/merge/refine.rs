//! Choosing the cells that must have values: the paper's steps 2 to 4.
//!
//! A branch cell with paint below it gets a new average. Lookups around it lean on that cell wherever
//! the finer levels have nothing, so the new average would show as a halo. The children of the cell
//! and of its 26 neighbours therefore get values, which are what lookups gave there before. Those
//! stand for the old reconstruction only as well as their spacing allows, so where it is steep they
//! are refined in the same way.
//!
//! Below the paint's own level, the paint is projected again onto whatever detail is there.

use octex_octree::build::{CellSet, TileMap};
use octex_octree::{Level, TileId};
use rayon::prelude::*;

use super::reconstruction::{Reading, Reconstruction};
use super::{Overlay, Work, around, valued};
use crate::Canvas;
use crate::project::{PaintOctree, Patch, Projector};

/// Putting new cells beside covered ones moves a lookup by up to this many cells' worth of slope.
const BEND: f32 = 0.25;

/// Even with no pruning, refining stops once it is this close.
const LEAST_TOLERANCE: f32 = 0.25 / 255.0;

/// The tiles of each level that the merge may change.
pub(super) fn refine(
    canvas: &Canvas,
    paint: PaintOctree,
    projector: &Projector,
    tolerance: f32,
) -> Vec<TileMap<Work>> {
    let old = Overlay::new(canvas);
    let paint_levels = paint.len();
    let mut paint = paint.into_iter();
    let mut levels = Vec::<TileMap<Work>>::new();
    let mut needed = TileMap::default();
    for level in Level::ROOT.down_to(Level::MAX) {
        let mut patches = paint.next().unwrap_or_default();
        if let Some(above) = levels.last() {
            patches.par_extend(further_patches(canvas, above, &patches, &needed, projector));
        }
        let works = patches.into_iter().map(|(id, patch)| {
            (
                id,
                Work {
                    patch,
                    needed: needed.remove(&id).unwrap_or(CellSet::EMPTY),
                    is_painted: Vec::new(),
                },
            )
        });
        let works: TileMap<Work> = works.collect();
        if works.is_empty() {
            break;
        }
        // Nothing is made finer than the finest paint.
        let refinable = works.par_iter().filter(|_| level.number() as usize + 1 < paint_levels);
        needed = children_around(
            &refinable.map(|(&id, work)| (id, disturbed(&old, id, work, tolerance))).collect(),
        );
        levels.push(works);
    }
    levels
}

/// The tiles that are not in the paint octree but have needed cells, or old detail under the paint.
fn further_patches(
    canvas: &Canvas,
    above: &TileMap<Work>,
    patches: &TileMap<Patch>,
    needed: &TileMap<CellSet>,
    projector: &Projector,
) -> Vec<(TileId, Patch)> {
    let is_wet_leaf = |work: &Work| !work.patch.is_branch && !work.patch.wet.is_empty();
    let under_paint =
        above.iter().filter(|(_, work)| is_wet_leaf(work)).flat_map(|(id, _)| id.children());
    let detail = under_paint.filter(|id| canvas.tiles.contains_key(id) && !needed.contains_key(id));
    let ids =
        Vec::from_iter(detail.chain(needed.keys().copied()).filter(|id| !patches.contains_key(id)));
    let further =
        ids.into_par_iter().map(|id| match above.get(&id.parent()).is_some_and(is_wet_leaf) {
            true => (id, projector.patch(id)),
            false => (id, Patch::dry(projector.survey().facets(id))),
        });
    further
        .filter(|(id, patch)| {
            !patch.wet.is_empty() || (needed.contains_key(id) && !patch.facets.is_empty())
        })
        .collect()
}

/// The cells that lookups can no longer lean on: new averages, and new values on a steep slope.
fn disturbed(
    old: &Overlay,
    id: TileId,
    Work { patch, needed, .. }: &Work,
    tolerance: f32,
) -> CellSet {
    let mut disturbed = if patch.is_branch { patch.wet.clone() } else { CellSet::EMPTY };
    let had_values = valued(old.get(id));
    let channels = &old.canvas.floats;
    let mut reconstruction = Reconstruction::new(old, id, id.level);
    let mut reading = Reading::default();
    for facet in patch.facets.iter() {
        if needed.contains(facet.cell)
            && !had_values.contains(facet.cell)
            && !patch.wet.contains(facet.cell)
        {
            reconstruction.read(facet.spot(), &mut reading);
            let mut each = channels.iter().zip(reading.value).zip(reading.slope);
            if each.any(|((channel, value), slope)| {
                channel.role.difference(value + slope * BEND, value)
                    > tolerance.max(LEAST_TOLERANCE)
            }) {
                disturbed.insert(facet.cell);
            }
        }
    }
    disturbed
}

/// The children of some cells and of their neighbours.
fn children_around(cells: &TileMap<CellSet>) -> TileMap<CellSet> {
    let children = around(cells).into_par_iter().flat_map_iter(|(id, ())| {
        let grown = Some(CellSet::grown(cells, id)).filter(|grown| !grown.is_empty());
        id.children().filter_map(move |child| Some((child, grown.as_ref()?.children(child))))
    });
    children.filter(|(_, cells)| !cells.is_empty()).collect()
}
