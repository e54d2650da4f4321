//! Merging the paint octree into a canvas: the paper's steps 2 to 7.
//!
//! 1. [`refine`], from the root down, finds the cells that must have values of their own.
//! 2. [`blend`], from the finest level up, gives them values and blends the paint in.
//! 3. [`prune`], upward again, drops the painted cells that are smooth and those off the surface.
//!
//! Only the tiles at and around the paint are looked at.

mod blend;
mod prune;
mod reconstruction;
mod refine;

use std::ops::Range;

use octex_octree::build::{CellSet, TileMap};
use octex_octree::{Cell, Progress, Tag, Tile, TileId};

use crate::Canvas;
use crate::facet::Facet;
use crate::ink::Ink;
use crate::project::{PaintOctree, Patch, Projector};

/// A tile that the merge may change.
struct Work {
    patch: Patch,
    /// The cells that must have values, if they have surface.
    needed: CellSet,
    /// For each facet, whether paint has changed it. Blending sets this.
    is_painted: Vec<bool>,
}

/// The canvas, with the tiles that the merge has made so far laid over it.
struct Overlay<'a> {
    canvas: &'a Canvas,
    made: TileMap<Tile>,
}

impl<'a> Overlay<'a> {
    fn new(canvas: &'a Canvas) -> Self {
        Self { canvas, made: TileMap::default() }
    }

    fn get(&self, id: TileId) -> Option<&Tile> {
        self.made.get(&id).or_else(|| self.canvas.tiles.get(&id))
    }
}

pub(crate) fn merge(
    canvas: &mut Canvas,
    paint: PaintOctree,
    projector: &Projector,
    ink: &Ink,
    tolerance: f32,
    progress: &dyn Progress,
) {
    let _stage = tracing::info_span!("merge").entered();
    let mut levels = refine::refine(canvas, paint, projector, tolerance);
    progress.begin("merging", 2 * levels.iter().map(|level| level.len() as u64).sum::<u64>());
    let mut overlay = blend::blend(canvas, &mut levels, ink, progress);
    prune::prune(&mut overlay, levels, projector.survey(), ink, tolerance, progress);
    for (id, tile) in overlay.made {
        if canvas.tiles.get(&id).map_or(!tile.is_empty(), |old| *old != tile) {
            canvas.replace(id, tile);
        }
    }
    canvas.description.tolerance = canvas.description.tolerance.max(tolerance);
}

/// The cells of a tile that have values.
fn valued(tile: Option<&Tile>) -> CellSet {
    tile.map_or(CellSet::EMPTY, |tile| {
        tile.sides().filter(|side| side.tag != Tag::PLACEHOLDER).map(|side| side.cell).collect()
    })
}

/// Each tile of `sets` that has a cell, and the 26 around it.
fn around<'a>(sets: impl IntoIterator<Item = (&'a TileId, &'a CellSet)>) -> TileMap<()> {
    let ids =
        sets.into_iter().filter(|(_, set)| !set.is_empty()).flat_map(|(id, _)| id.neighbourhood());
    let is_inside = |id: &TileId| {
        id.position.min_element() >= 0 && id.first_cell().max_element() < id.level.cells()
    };
    ids.map(|(_, id)| id).filter(is_inside).map(|id| (id, ())).collect()
}

/// Each cell that is in `tile` or has facets, with the indices of its sides and of its facets.
fn cells<'a>(
    tile: Option<&'a Tile>,
    facets: &'a [Facet],
) -> impl Iterator<Item = (Cell, Range<usize>, Range<usize>)> + 'a {
    let side_cell =
        move |side: usize| tile.filter(|tile| side < tile.len()).map(|tile| tile.side(side).cell);
    let facet_cell = |facet: usize| facets.get(facet).map(|facet| facet.cell);
    let mut side = 0;
    let mut facet = 0;
    std::iter::from_fn(
        #[inline(always)]
        move || {
            let first_side = side;
            let first_facet = facet;
            let cell = match (side_cell(side), facet_cell(facet)) {
                (Some(a), Some(b)) => a.min(b),
                (a, b) => a.or(b)?,
            };
            while side_cell(side) == Some(cell) {
                side += 1;
            }
            while facet_cell(facet) == Some(cell) {
                facet += 1;
            }
            Some((cell, first_side..side, first_facet..facet))
        },
    )
}

/// The one of a cell's `sides` that holds the value of `facet`.
#[inline]
fn side_of(tile: &Tile, mut sides: Range<usize>, facet: &Facet) -> Option<usize> {
    sides.find(|&side| tile.side(side).tag.flags().contains(facet.direction))
}
