//! A spatial index that finds the surface in any tile.
//!
//! The index is the top of an octree of tiles, in which each tile lists the parts of the model that
//! reach into it. A tile with many parts is subdivided, and caches its surfels. The parts of a tile
//! below the index are found by testing the short list of its nearest ancestor. A stroke therefore
//! costs nothing for the triangles that are far from it, although it changes every coarse tile
//! above it.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use glam::{DVec3, IVec3, Vec4};
use octex_geometry::{AffineFunction, Body, Part, Piece, Surface};
use octex_octree::build::TileMap;
use octex_octree::{Bounds, Grid, Level, TILE_WIDTH, TileId};
use rayon::prelude::*;

use super::subject::Subject;
use super::surfel::{PaintedSurfels, Surfel};

/// The fraction of a texture's size by which a model may stick out of the texture, as another
/// tessellation of the same shape does.
pub(in crate::engine) const MAX_OVERHANG: f64 = 0.01;

/// A tile with more triangles than this is subdivided.
const MAX_LEAF_PARTS: usize = 128;

/// A tile with more triangles than this is cut into surfels as soon as the index is built.
const MAX_LAZY_PARTS: usize = 16 * MAX_LEAF_PARTS;

/// The index of a mesh stops at this level, because triangles that lie on top of each other are
/// never separated.
const MAX_MESH_LEVEL: u32 = 11;

/// The tiles of an implicit model are subdivided down to and including this level. Such coarse
/// tiles are slow to cut, because the surface is not yet flat within their cells.
const MAX_SUBDIVIDED_IMPLICIT_LEVEL: u32 = 6;

/// Where the paintable surface of one tile lies in the pose.
#[derive(Clone, Copy)]
pub(in crate::engine) struct PosedExtent {
    /// The bounds of the surface in the pose.
    pub bounds: Bounds,
    /// The smallest [`Subject::rest_scale`] among the parts.
    pub rest_scale: f64,
}

impl PosedExtent {
    fn union(self, other: Self) -> Self {
        let min = self.bounds.min.min(other.bounds.min);
        let max = self.bounds.max.max(other.bounds.max);
        Self { bounds: Bounds { min, max }, rest_scale: self.rest_scale.min(other.rest_scale) }
    }
}

/// What the index keeps for one tile.
struct IndexedTile {
    parts: Vec<Part>,
    posed_extent: Option<PosedExtent>,
    /// The cache of the tile's surfels. Only a subdivided tile has a cache.
    surfel_cache: Option<OnceLock<Arc<[Surfel]>>>,
}

impl IndexedTile {
    /// Tells whether every child that has surface is in the index too.
    fn is_subdivided(&self) -> bool {
        self.surfel_cache.is_some()
    }
}

/// Finds the parts and the surfels of a subject's rest surface in any tile of a grid.
pub(in crate::engine) struct SurfaceIndex<'a> {
    pub subject: &'a Subject,
    pub grid: Grid,
    tiles: TileMap<IndexedTile>,
}

impl<'a> SurfaceIndex<'a> {
    /// Builds the index one level at a time, on rayon's current pool.
    pub fn new(subject: &'a Subject, grid: Grid) -> Self {
        let mut index = Self { subject, grid, tiles: TileMap::default() };
        let all_parts = subject.rest_body().parts().collect();
        let mut level = vec![(TileId::ROOT, index.index_tile(TileId::ROOT, all_parts))];
        while !level.is_empty() {
            let finer_level = index.index_children(&level);
            index.tiles.extend(level);
            level = finer_level;
        }
        // Every stroke needs the surfels of the coarsest tiles, which are the slowest to cut.
        let coarsest = index.tiles.par_iter().filter(|(_, tile)| tile.parts.len() > MAX_LAZY_PARTS);
        coarsest.for_each(|(&id, _)| drop(index.surfels(id)));
        index
    }

    /// Indexes each child that has surface, for the subdivided tiles among `parents`.
    fn index_children(&self, parents: &[(TileId, IndexedTile)]) -> Vec<(TileId, IndexedTile)> {
        let children: Vec<(TileId, &IndexedTile)> = parents
            .iter()
            .filter(|(_, parent)| parent.is_subdivided())
            .flat_map(|(id, parent)| id.children().map(move |child| (child, parent)))
            .collect();
        let index_child = |(id, parent): (TileId, &IndexedTile)| {
            let parts = self.parts_touching(id, &parent.parts);
            (!parts.is_empty()).then(|| (id, self.index_tile(id, parts)))
        };
        children.into_par_iter().filter_map(index_child).collect()
    }

    fn index_tile(&self, id: TileId, parts: Vec<Part>) -> IndexedTile {
        let is_subdivided = match self.subject.rest_body() {
            Body::Mesh(_) => Self::is_crowded(&parts) && id.level.number() < MAX_MESH_LEVEL,
            Body::Implicit(_) => id.level.number() <= MAX_SUBDIVIDED_IMPLICIT_LEVEL,
        };
        IndexedTile {
            posed_extent: self.measure_posed_extent(id, &parts),
            parts,
            surfel_cache: is_subdivided.then(OnceLock::new),
        }
    }

    /// Tells whether a tile is crowded, which means that it has too many `parts` for each stroke to
    /// examine them one by one.
    pub fn is_crowded(parts: &[Part]) -> bool {
        parts.len() > MAX_LEAF_PARTS
    }

    /// Returns the box whose surface belongs to a tile.
    ///
    /// The box is slightly larger than the tile, so that rounding loses no surface on its walls. At
    /// the walls of the root cube it also takes in any surface that overhangs.
    pub fn padded_bounds(&self, id: TileId) -> Bounds {
        let padded = self.grid.tile_bounds(id).grown(self.grid.cell_size_at(id.level) / 1024.0);
        let overhanging = padded.grown(self.grid.cell_size_at(Level::ROOT) * MAX_OVERHANG);
        let last_position = IVec3::splat((id.level.cells() - 1) / TILE_WIDTH);
        Bounds {
            min: DVec3::select(id.position.cmpeq(IVec3::ZERO), overhanging.min, padded.min),
            max: DVec3::select(id.position.cmpeq(last_position), overhanging.max, padded.max),
        }
    }

    fn parts_touching(&self, id: TileId, candidates: &[Part]) -> Vec<Part> {
        self.subject.rest_body().parts_touching(candidates, &self.padded_bounds(id))
    }

    /// Returns the parts of the model that reach into a tile.
    pub fn parts(&self, id: TileId) -> Cow<'_, [Part]> {
        let mut ancestors = Level::ROOT.down_to(id.level).rev().map(|level| id.ancestor(level));
        let nearest = ancestors.find_map(|ancestor| Some((ancestor, self.tiles.get(&ancestor)?)));
        match nearest {
            Some((ancestor, tile)) if ancestor == id => Cow::Borrowed(&tile.parts),
            Some((_, leaf)) if !leaf.is_subdivided() => {
                Cow::Owned(self.parts_touching(id, &leaf.parts))
            }
            // The tile lies in a child that was left out of the index because it has no surface.
            _ => Cow::Borrowed(&[]),
        }
    }

    /// Returns where a tile's `parts` lie in the pose, or `None` if none of them takes paint.
    pub fn posed_extent(&self, id: TileId, parts: &[Part]) -> Option<PosedExtent> {
        match self.tiles.get(&id) {
            Some(tile) => tile.posed_extent,
            None => self.measure_posed_extent(id, parts),
        }
    }

    fn measure_posed_extent(&self, id: TileId, parts: &[Part]) -> Option<PosedExtent> {
        let subject = self.subject;
        let tile_bounds = self.padded_bounds(id);
        let mut extent: Option<PosedExtent> = None;
        for &part in parts.iter().filter(|&&part| subject.takes_paint(part)) {
            let Some(pose) = subject.posed_body().mesh() else {
                // An implicit model has no pose, so its surface stays in the tile.
                return Some(PosedExtent { bounds: tile_bounds, rest_scale: 1.0 });
            };
            let outline = subject.rest_body().outline(part, &tile_bounds);
            if outline.is_empty() {
                continue;
            }
            // Each posed coordinate is an affine function across the triangle, so its range over
            // the clipped outline is exact.
            let corners = pose.corners(part);
            let ranges = [0, 1, 2].map(|axis| {
                outline
                    .range(&AffineFunction::from_corner_values(corners.map(|corner| corner[axis])))
            });
            let bounds = Bounds {
                min: DVec3::from(ranges.map(|(min, _)| min)),
                max: DVec3::from(ranges.map(|(_, max)| max)),
            };
            let part_extent = PosedExtent { bounds, rest_scale: subject.rest_scale(part) };
            extent = Some(extent.unwrap_or(part_extent).union(part_extent));
        }
        extent
    }

    /// Returns the surfels of all the surface in a tile, whether or not the surface takes paint.
    pub fn surfels(&self, id: TileId) -> Arc<[Surfel]> {
        let cut = || self.shade_surfels(id, &self.parts(id), |_| None).surfels;
        match self.tiles.get(&id).and_then(|tile| tile.surfel_cache.as_ref()) {
            Some(cache) => cache.get_or_init(cut).clone(),
            None => cut(),
        }
    }

    /// Returns the surfels of a tile's `parts`, with the paint that `shade` gives to their pieces.
    /// `shade` returns `None` for a back face.
    pub fn shade_surfels(
        &self,
        id: TileId,
        parts: &[Part],
        shade: impl FnMut(&Piece) -> Option<Vec4>,
    ) -> PaintedSurfels {
        if parts.is_empty() {
            return PaintedSurfels::default();
        }
        PaintedSurfels::cut(self.subject.rest_body(), parts, &self.grid, id, shade)
    }
}
