//! Matching the stored cells of a tile with the surface in it, and with the tiles around it.

use std::ops::Range;

use octex_octree::build::{CellSet, TileMap};
use octex_octree::{Cell, Tag, Tile, TileId};

use crate::engine::surface::Surfel;

/// What one cell of a tile contains.
pub(super) struct CellContents {
    pub cell: Cell,
    /// The indices of the cell's sides in the tile. The range is empty if the cell is not stored.
    pub sides: Range<usize>,
    /// The indices of the cell's surfels. The range is empty if the cell is off the surface.
    pub surfels: Range<usize>,
}

/// Returns, in order, each cell that is stored in `tile` or has any of `surfels`.
pub(super) fn cell_contents<'a>(
    tile: Option<&'a Tile>,
    surfels: &'a [Surfel],
) -> impl Iterator<Item = CellContents> + 'a {
    let cell_of_side =
        move |side: usize| tile.filter(|tile| side < tile.len()).map(|tile| tile.side(side).cell);
    let cell_of_surfel = |surfel: usize| surfels.get(surfel).map(|surfel| surfel.cell);
    // The sides and the surfels are both sorted by cell, so one walk through the two lists will do.
    let mut side = 0;
    let mut surfel = 0;
    std::iter::from_fn(
        #[inline(always)]
        move || {
            let first_side = side;
            let first_surfel = surfel;
            let cell = match (cell_of_side(side), cell_of_surfel(surfel)) {
                (Some(stored), Some(on_surface)) => stored.min(on_surface),
                (stored, on_surface) => stored.or(on_surface)?,
            };
            while cell_of_side(side) == Some(cell) {
                side += 1;
            }
            while cell_of_surfel(surfel) == Some(cell) {
                surfel += 1;
            }
            Some(CellContents { cell, sides: first_side..side, surfels: first_surfel..surfel })
        },
    )
}

/// Returns the side, among a cell's `sides`, that holds the value of `surfel`.
#[inline]
pub(super) fn side_of_surfel(
    tile: &Tile,
    mut sides: Range<usize>,
    surfel: &Surfel,
) -> Option<usize> {
    sides.find(|&side| tile.side(side).tag.flags().contains(surfel.direction))
}

/// Returns the cells of a tile that have values, which leaves out the placeholder cells.
pub(super) fn cells_with_values(tile: Option<&Tile>) -> CellSet {
    let Some(tile) = tile else { return CellSet::EMPTY };
    tile.sides().filter(|side| side.tag != Tag::PLACEHOLDER).map(|side| side.cell).collect()
}

/// Returns each tile that has a cell in `cell_sets`, and those of its 26 neighbours that are inside
/// the root cube.
pub(super) fn tiles_around<'a>(
    cell_sets: impl IntoIterator<Item = (&'a TileId, &'a CellSet)>,
) -> TileMap<()> {
    let is_inside = |id: &TileId| {
        id.position.min_element() >= 0 && id.first_cell().max_element() < id.level.cells()
    };
    cell_sets
        .into_iter()
        .filter(|(_, cells)| !cells.is_empty())
        .flat_map(|(id, _)| id.neighbourhood())
        .map(|(_, neighbour)| neighbour)
        .filter(is_inside)
        .map(|id| (id, ()))
        .collect()
}
