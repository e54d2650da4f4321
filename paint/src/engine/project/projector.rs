//! Choosing the tiles of the paint octree, and filling them with paint.
//!
//! The projector descends from the root tile. It passes over each tile whose posed surface is
//! outside the paint or faces away from every camera, and splits each tile whose cells are larger
//! than a pixel. The tiles at which it stops are the leaves, and they are shaded in parallel. The
//! branches above the leaves that got paint are then added, from the finest level up.

use std::sync::atomic::{AtomicUsize, Ordering};

use glam::Vec4;
use octex_geometry::Part;
use octex_octree::build::{CellSet, TileMap};
use octex_octree::{Bounds, Error, Level, OptionName, Progress, Result, TileId};
use rayon::prelude::*;

use super::fade::GrazingFade;
use super::paint_tile::{PaintOctree, PaintTile};
use super::shader::PieceShader;
use super::view::ProjectionView;
use crate::engine::brush::ScreenImage;
use crate::engine::options::PaintOptions;
use crate::engine::surface::{PaintedSurfels, PreparedSubject, SurfaceIndex, find_surfel};

/// This many leaves hold about 100 million cells, which take 6 GB while they are merged.
const MAX_LEAVES: usize = 400_000;

/// A cell that is larger than a pixel averages the paint of cells up to this many levels finer,
/// which is about a thousand cells.
const MAX_SUPERSAMPLING_LEVELS: u32 = 5;

/// A cell counts as having the minimum size if it has this fraction of it, to allow for rounding.
const CELL_SIZE_SLACK: f64 = 0.999;

/// Projects some screen images onto one model.
pub(in crate::engine) struct Projector<'a> {
    model: &'a PreparedSubject<'a>,
    /// One view for each image, each followed by its reflection if there is a mirror.
    views: Vec<ProjectionView<'a>>,
    options: &'a PaintOptions,
    fade: GrazingFade,
}

/// The views that may put paint in one tile. There is at least one.
struct TileViews<'a> {
    views: Vec<ProjectionView<'a>>,
    /// Whether some pixel of the views is smaller than the tile's cells.
    needs_finer_cells: bool,
}

impl<'a> Projector<'a> {
    pub fn new(
        model: &'a PreparedSubject,
        images: &'a [ScreenImage],
        options: &'a PaintOptions,
    ) -> Self {
        let mut views = Vec::new();
        for image in images {
            let view = ProjectionView::new(image, model.diagonal);
            views.push(view);
            if let Some(mirror) = options.mirror {
                views.push(view.mirrored(mirror));
            }
        }
        Self { model, views, options, fade: GrazingFade::new(options.fade) }
    }

    /// Returns the index of the surface that the paint is projected onto.
    pub fn index(&self) -> &SurfaceIndex<'a> {
        &self.model.index
    }

    /// Makes the paint octree. Fails if the octree would be too large to merge.
    pub fn project(&self, progress: &dyn Progress) -> Result<PaintOctree> {
        let _stage = tracing::info_span!("project").entered();
        let leaf_ids = self.find_leaves(TileId::ROOT, &AtomicUsize::new(0));
        if leaf_ids.len() > MAX_LEAVES {
            return Err(Error::Request(format!(
                "the paint needs over 100 million cells; \
                 use a smaller picture, or give a larger value for {}",
                OptionName::CellSize
            )));
        }

        progress.begin("projecting", leaf_ids.len() as u64);
        let shade_if_painted = |id: TileId| {
            let leaf = self.shade_leaf(id);
            progress.advance(1);
            leaf.has_paint().then_some((id, leaf))
        };
        let leaves: Vec<_> = leaf_ids.into_par_iter().filter_map(shade_if_painted).collect();

        let mut octree = PaintOctree::new();
        for (id, leaf) in leaves {
            let level = id.level.number() as usize;
            octree.resize_with(octree.len().max(level + 1), TileMap::default);
            octree[level].insert(id, leaf);
        }
        for level in (1..octree.len()).rev() {
            let branches = self.branches_above(&octree[level]);
            octree[level - 1].extend(branches);
        }
        Ok(octree)
    }

    /// Returns the tiles at and below `id` that may get paint and are fine enough for it.
    ///
    /// `leaf_count` counts the leaves that all threads have found. The search gives up once the
    /// count is past [`MAX_LEAVES`].
    fn find_leaves(&self, id: TileId, leaf_count: &AtomicUsize) -> Vec<TileId> {
        let Some(tile_views) = self.views_of_tile(id, &self.index().parts(id)) else {
            return Vec::new();
        };
        if leaf_count.load(Ordering::Relaxed) > MAX_LEAVES {
            return Vec::new();
        }
        if tile_views.needs_finer_cells && self.may_split(id) {
            let children: Vec<TileId> = id.children().collect();
            let leaves_below = |child| self.find_leaves(child, leaf_count);
            return children.into_par_iter().flat_map_iter(leaves_below).collect();
        }
        leaf_count.fetch_add(1, Ordering::Relaxed);
        vec![id]
    }

    /// Tells whether the options allow cells that are one level finer than those of the tile `id`.
    fn may_split(&self, id: TileId) -> bool {
        let finer_size = self.index().grid.cell_size_at(id.level) / 2.0;
        self.options
            .cell_size_limit()
            .is_none_or(|min_size| finer_size >= min_size * CELL_SIZE_SLACK)
    }

    /// Returns the views that may put paint on a tile's `parts`, or `None` if no view can.
    fn views_of_tile(&self, id: TileId, parts: &[Part]) -> Option<TileViews<'a>> {
        let extent = self.index().posed_extent(id, parts)?;
        let mut views = Vec::new();
        let mut min_rest_pixel_size = f64::INFINITY;
        for view in &self.views {
            let Some(pixel_size) = view.min_pixel_size(&extent.bounds) else { continue };
            let may_face_view = |&part: &Part| self.may_face(view, part, &extent.bounds);
            if SurfaceIndex::is_crowded(parts) || parts.iter().any(may_face_view) {
                views.push(*view);
                min_rest_pixel_size = min_rest_pixel_size.min(pixel_size * extent.rest_scale);
            }
        }
        let needs_finer_cells =
            id.level < Level::MAX && self.index().grid.cell_size_at(id.level) > min_rest_pixel_size;
        (!views.is_empty()).then_some(TileViews { views, needs_finer_cells })
    }

    /// Tells whether any point of `part` within `bounds` may face `view` squarely enough to get
    /// paint.
    fn may_face(&self, view: &ProjectionView, part: Part, bounds: &Bounds) -> bool {
        let Some(pose) = self.index().subject.posed_body().mesh() else { return true };
        let normal = pose.area_normal(part).normalize_or_zero();
        let [corner, ..] = pose.corners(part);
        // The dot product is the same all over the triangle's plane, so dividing it by the shortest
        // distance gives an upper bound on the cosine.
        let cosine = normal.dot(view.toward_camera(corner)) / view.min_toward_camera_length(bounds);
        let cosine = if self.options.through { cosine.abs() } else { cosine };
        cosine > 0.0 && self.fade.may_leave_paint(cosine)
    }

    /// Shades any tile as a leaf. If the tile's cells are larger than a pixel, their paint is the
    /// mean of the paint in finer cells.
    pub fn shade_leaf(&self, id: TileId) -> PaintTile {
        self.shade_supersampled(id, MAX_SUPERSAMPLING_LEVELS)
    }

    /// Shades a tile as a leaf, from cells that are at most `max_levels` finer.
    fn shade_supersampled(&self, id: TileId, max_levels: u32) -> PaintTile {
        let parts = self.index().parts(id);
        let Some(TileViews { views, needs_finer_cells }) = self.views_of_tile(id, &parts) else {
            return PaintTile::unpainted(self.index().surfels(id));
        };
        if needs_finer_cells && max_levels > 0 {
            return PaintTile::leaf(self.average_children(id, max_levels - 1));
        }
        let mut shader = PieceShader::new(self.model, &views, id, self.fade, self.options.through);
        PaintTile::leaf(self.index().shade_surfels(id, &parts, |piece| shader.shade(piece)))
    }

    /// Shades the children of a tile, each from cells at most `max_levels` finer than its own, and
    /// averages their paint by area into the tile's surfels.
    fn average_children(&self, id: TileId, max_levels: u32) -> PaintedSurfels {
        let is_in_view =
            |&child: &TileId| self.views_of_tile(child, &self.index().parts(child)).is_some();
        let child_ids: Vec<TileId> = id.children().filter(is_in_view).collect();
        let children: Vec<PaintTile> =
            child_ids.par_iter().map(|&child| self.shade_supersampled(child, max_levels)).collect();

        let surfels = self.index().surfels(id);
        let mut paint = vec![Vec4::ZERO; surfels.len()];
        for (&child_id, child) in child_ids.iter().zip(&children) {
            for (surfel, &child_paint) in child.surfels.iter().zip(&child.paint) {
                let parent_cell = surfel.cell.parent(child_id);
                if let Some(parent) = find_surfel(&surfels, parent_cell, surfel.direction) {
                    // Areas are in cell faces, and a child's face is a quarter of its parent's.
                    paint[parent] += child_paint * (surfel.area / 4.0 / surfels[parent].area);
                }
            }
        }
        PaintedSurfels { surfels, paint }
    }

    /// Returns a branch for each parent of the tiles of one level.
    fn branches_above(&self, level: &TileMap<PaintTile>) -> TileMap<PaintTile> {
        let parents: TileMap<()> = level.keys().map(|id| (id.parent(), ())).collect();
        parents.into_par_iter().map(|(id, ())| (id, self.branch(id, level))).collect()
    }

    fn branch(&self, id: TileId, finer_level: &TileMap<PaintTile>) -> PaintTile {
        let mut painted_cells = CellSet::EMPTY;
        for child_id in id.children() {
            let Some(child) = finer_level.get(&child_id) else { continue };
            let surface_cells = child.surfels.iter().map(|surfel| surfel.cell);
            let painted = surface_cells.filter(|&cell| child.painted_cells.contains(cell));
            painted_cells.extend(painted.map(|cell| cell.parent(child_id)));
        }
        PaintTile::branch(self.index().surfels(id), painted_cells)
    }
}
