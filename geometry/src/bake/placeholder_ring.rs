//! The ring of placeholder cells around a region that is finer than its surroundings.
//!
//! A placeholder cell has no value of its own, and a lookup reads the coarser level in its place.
//! The ring therefore keeps lookups continuous where the resolution changes. See
//! `docs/renderers/lookups.md`.

use glam::IVec3;
use octex_octree::build::{TileMap, UnprunedTile};
use octex_octree::{Cell, Channels, Level, TILE_WIDTH, Tile, TileId};

/// Turns each cell of the tile `id` into a placeholder cell if that cell borders on a region whose
/// leaves are coarser than the tile.
pub(super) fn add_placeholder_ring(
    id: TileId,
    unpruned: &mut UnprunedTile,
    leaves: &TileMap<()>,
    channels: &Channels,
) {
    // A sibling has the same parent, which is a branch, so a sibling is never below a leaf.
    let steps_to_coarser_regions: Vec<IVec3> = id
        .neighbourhood()
        .filter(|&(_, neighbour)| {
            neighbour.parent() != id.parent() && is_below_leaf(neighbour, leaves)
        })
        .map(|(step, _)| step)
        .collect();
    if steps_to_coarser_regions.is_empty() {
        return;
    }

    let mut tile = Tile::with_capacity(channels, unpruned.tile.len());
    let mut surface_points = Vec::new();
    for (cell, sides) in unpruned.tile.cells() {
        if steps_to_coarser_regions.iter().any(|&step| borders_on(cell, step)) {
            tile.push_placeholder(cell);
            surface_points.extend(unpruned.surface_points.get(sides.start));
        } else {
            for side in sides.clone() {
                tile.push(unpruned.tile.side(side));
            }
            surface_points.extend(unpruned.surface_points.get(sides).unwrap_or_default());
        }
    }
    *unpruned = UnprunedTile { tile, surface_points };
}

/// Tells whether any ancestor of `tile` is one of the `leaves`.
fn is_below_leaf(tile: TileId, leaves: &TileMap<()>) -> bool {
    let mut coarser_levels = Level::ROOT.down_to(tile.level).rev().skip(1);
    coarser_levels.any(|level| leaves.contains_key(&tile.ancestor(level)))
}

/// Tells whether `cell` shares a face, an edge or a corner with the tile that `step` leads to.
#[inline]
fn borders_on(cell: Cell, step: IVec3) -> bool {
    // Along each axis, this is 1 at the tile's high wall, −1 at its low wall, and 0 in between.
    let wall = cell
        .position()
        .map(|coordinate| i32::from(coordinate == TILE_WIDTH - 1) - i32::from(coordinate == 0));
    (step.cmpeq(wall) | step.cmpeq(IVec3::ZERO)).all()
}
