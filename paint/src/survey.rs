//! Which parts of the model are in each tile.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use glam::{DVec3, IVec3, Vec4};
use octex_geometry::{AffineFunction, Body, Part, Piece, Surface};
use octex_octree::build::TileMap;
use octex_octree::{Bounds, Grid, Level, TILE_SIDE, TileId};
use rayon::prelude::*;

use crate::Subject;
use crate::facet::{self, Facet};

/// A tile with more triangles than this is worked out once and kept. So a stroke costs nothing for
/// the triangles that are far from it.
const CROWDED: usize = 128;
/// Triangles that lie on top of each other stay crowded at any depth.
const FINEST_KEPT: u32 = 11;
/// Coarser cells than these are slow to cut from an implicit surface, which is not yet flat in them.
const FINEST_KEPT_IMPLICIT: u32 = 6;

/// The share of its size by which a model may stick out of a texture, as another tessellation does.
pub(crate) const OVERHANG: f64 = 0.01;

/// The triangles in a tile that take paint, as the cameras see them.
#[derive(Clone, Copy)]
pub(crate) struct Extent {
    pub bounds: Bounds,
    /// The least of their [`Subject::shrinkage`].
    pub shrinkage: f64,
}

struct Node {
    parts: Vec<Part>,
    extent: Option<Extent>,
    /// Only if it is crowded, and then its children are nodes too.
    facets: Option<OnceLock<Arc<[Facet]>>>,
}

pub(crate) struct Survey<'a> {
    pub subject: &'a Subject,
    pub grid: Grid,
    nodes: TileMap<Node>,
}

impl<'a> Survey<'a> {
    pub fn new(subject: &'a Subject, grid: Grid) -> Self {
        let mut this = Self { subject, grid, nodes: TileMap::default() };
        let all = Vec::from_iter(subject.rest().parts());
        let mut row = vec![(TileId::ROOT, this.node(TileId::ROOT, all))];
        while !row.is_empty() {
            let crowded = row.iter().filter(|(_, node)| node.facets.is_some());
            let children = Vec::from_iter(
                crowded.flat_map(|(id, node)| id.children().map(move |child| (child, node))),
            );
            let next = children.into_par_iter().filter_map(|(id, parent)| {
                let parts = this.within(id, &parent.parts);
                (!parts.is_empty()).then(|| (id, this.node(id, parts)))
            });
            let next = next.collect();
            this.nodes.extend(std::mem::replace(&mut row, next));
        }
        // Every stroke needs the coarsest tiles, and they are the slowest to cut.
        let coarsest = this.nodes.par_iter().filter(|(_, node)| node.parts.len() > 16 * CROWDED);
        coarsest.for_each(|(&id, _)| drop(this.facets(id)));
        this
    }

    fn node(&self, id: TileId, parts: Vec<Part>) -> Node {
        let is_crowded = match self.subject.rest() {
            Body::Mesh(_) => parts.len() > CROWDED && id.level.number() < FINEST_KEPT,
            Body::Implicit(_) => id.level.number() <= FINEST_KEPT_IMPLICIT,
        };
        Node { extent: self.measure(id, &parts), parts, facets: is_crowded.then(OnceLock::new) }
    }

    /// A hair larger than the tile, so that rounding loses no surface on its walls. Surface just
    /// outside the root cube belongs to the tiles at its walls.
    pub fn bounds(&self, id: TileId) -> Bounds {
        let own = self.grid.tile_bounds(id).grown(self.grid.cell_size_at(id.level) / 1024.0);
        let outer = own.grown(self.grid.cell_size_at(Level::ROOT) * OVERHANG);
        let last = IVec3::splat((id.level.cells() - 1) / TILE_SIDE);
        Bounds {
            min: DVec3::select(id.position.cmpeq(IVec3::ZERO), outer.min, own.min),
            max: DVec3::select(id.position.cmpeq(last), outer.max, own.max),
        }
    }

    fn within(&self, id: TileId, candidates: &[Part]) -> Vec<Part> {
        self.subject.rest().touching(candidates, &self.bounds(id))
    }

    /// The triangles that reach into a tile.
    pub fn parts(&self, id: TileId) -> Cow<'_, [Part]> {
        let mut above = Level::ROOT.down_to(id.level).rev().map(|level| id.ancestor(level));
        match above.find_map(|above| Some((above, self.nodes.get(&above)?))) {
            Some((own, node)) if own == id => Cow::Borrowed(&node.parts),
            Some((_, node)) if node.facets.is_none() => Cow::Owned(self.within(id, &node.parts)),
            _ => Cow::Borrowed(&[]),
        }
    }

    pub fn is_crowded(parts: &[Part]) -> bool {
        parts.len() > CROWDED
    }

    /// `None` if none of a tile's `parts` takes paint.
    pub fn extent(&self, id: TileId, parts: &[Part]) -> Option<Extent> {
        self.nodes.get(&id).map_or_else(|| self.measure(id, parts), |node| node.extent)
    }

    fn measure(&self, id: TileId, parts: &[Part]) -> Option<Extent> {
        let subject = self.subject;
        let tile = self.bounds(id);
        let mut extent = None::<Extent>;
        for &part in parts.iter().filter(|&&part| subject.takes_paint(part)) {
            let Some(seen) = subject.seen().mesh() else {
                return Some(Extent { bounds: tile, shrinkage: 1.0 });
            };
            let outline = subject.rest().outline(part, &tile);
            let corners = seen.corners(part);
            if !outline.is_empty() {
                let ranges = [0, 1, 2].map(|axis| {
                    outline.range(&AffineFunction::through(corners.map(|corner| corner[axis])))
                });
                let min = DVec3::from(ranges.map(|range| range.0));
                let max = DVec3::from(ranges.map(|range| range.1));
                let own =
                    Extent { bounds: Bounds { min, max }, shrinkage: subject.shrinkage(part) };
                let Extent { bounds, shrinkage } = extent.unwrap_or(own);
                let bounds = Bounds { min: bounds.min.min(min), max: bounds.max.max(max) };
                extent = Some(Extent { bounds, shrinkage: shrinkage.min(own.shrinkage) });
            }
        }
        extent
    }

    /// All the surface in a tile.
    pub fn facets(&self, id: TileId) -> Arc<[Facet]> {
        let cut = || self.cut(id, &self.parts(id), |_| None).0;
        self.nodes
            .get(&id)
            .and_then(|node| node.facets.as_ref())
            .map_or_else(cut, |kept| kept.get_or_init(cut).clone())
    }

    /// The facets of a tile's `parts`, and their paint; see [`facet::collect`].
    pub fn cut(
        &self,
        id: TileId,
        parts: &[Part],
        paint: impl FnMut(&Piece) -> Option<Vec4>,
    ) -> (Arc<[Facet]>, Vec<Vec4>) {
        if parts.is_empty() {
            Default::default()
        } else {
            facet::collect(self.subject.rest(), parts, &self.grid, id, paint)
        }
    }
}
