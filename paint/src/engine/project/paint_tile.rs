//! The paint octree, which holds new paint between the projection and the merge.

use std::sync::Arc;

use glam::Vec4;
use octex_octree::build::{CellSet, TileMap};

use crate::engine::surface::{PaintedSurfels, Surfel};

/// The tiles with paint at each level, from the root down. It has no levels if no paint landed.
pub(in crate::engine) type PaintOctree = Vec<TileMap<PaintTile>>;

/// One tile of the paint octree.
///
/// A leaf holds paint. A branch is coarser than the paint, and only records which of its cells have
/// paint somewhere below them.
pub(in crate::engine) struct PaintTile {
    /// All the surface in the tile, with or without paint.
    pub surfels: Arc<[Surfel]>,
    /// The premultiplied paint on each surfel. It is empty in a branch, and in a leaf with no
    /// paint.
    pub paint: Vec<Vec4>,
    /// The cells that have paint in them or below them.
    pub painted_cells: CellSet,
    /// Whether the tile's paint is held by finer tiles.
    pub is_branch: bool,
}

impl PaintTile {
    /// Makes a leaf with surface but no paint.
    pub fn unpainted(surfels: Arc<[Surfel]>) -> Self {
        Self { surfels, paint: Vec::new(), painted_cells: CellSet::EMPTY, is_branch: false }
    }

    /// Makes a leaf from shaded surfels.
    pub(super) fn leaf(PaintedSurfels { surfels, paint }: PaintedSurfels) -> Self {
        let painted_cells: CellSet = surfels
            .iter()
            .zip(&paint)
            .filter(|(_, paint)| paint.w > 0.0)
            .map(|(surfel, _)| surfel.cell)
            .collect();
        if painted_cells.is_empty() {
            return Self::unpainted(surfels);
        }
        Self { surfels, paint, painted_cells, is_branch: false }
    }

    /// Makes a branch, given the cells that have paint below them.
    pub(super) fn branch(surfels: Arc<[Surfel]>, painted_cells: CellSet) -> Self {
        Self { surfels, paint: Vec::new(), painted_cells, is_branch: true }
    }

    /// Tells whether there is any paint in the tile or below it.
    pub fn has_paint(&self) -> bool {
        !self.painted_cells.is_empty()
    }
}
