//! The surface of a field, in the form that the baker and the ray caster use.

use glam::{DVec3, IVec3};
use octex_octree::{Bounds, Cell, Grid, TILE_WIDTH, TileId};

use super::bounding::{MAX_COORDINATE, Shapeless};
use super::csg_pruner::{CsgPruner, PrunedTree};
use super::cutting::ImplicitCutter;
use super::field::Field;
use super::ray_cast::{SurfaceCrossing, first_crossing};
use super::region::QueryRegion;
use crate::pieces::{Part, Piece, Polygon, Surface};
use crate::rays::{BodyHit, Ray};

/// Wherever the surface is not flat, cubes are split until they are below this fraction of the
/// model's size, however large the cells are.
const MIN_CUBE_FRACTION: f64 = 1.0 / 400.0;

/// The number of cells along each edge of the grid on which a new surface is measured.
const MEASURING_GRID_WIDTH: i32 = 128;

/// The number of times that a box is split into octants to estimate the area in it.
const AREA_ESTIMATE_DEPTH: u32 = 3;

/// The number of times that a box is split into octants to test whether it holds surface.
const OVERLAP_TEST_DEPTH: u32 = 2;

/// The surface of a [`Field`]. The whole surface is one [`Part`].
#[derive(Clone, Debug)]
pub struct Implicit {
    field: Field,
    /// A loose box that is certain to hold the surface. Rays are clipped to this box.
    conservative_bounds: Bounds,
    /// A tight box around the pieces that were measured.
    bounds: Bounds,
    area: f64,
    points: Vec<DVec3>,
    /// Surfaces that are closer together than this distance count as one surface.
    precision: f64,
}

impl Implicit {
    /// The surface must lie within this distance of the origin along each axis.
    pub const MAX_COORDINATE: f64 = MAX_COORDINATE;

    /// The former name of [`Implicit::MAX_COORDINATE`].
    #[deprecated(note = "use `MAX_COORDINATE`")]
    pub const FARTHEST: f64 = Self::MAX_COORDINATE;

    /// Finds the surface of `field`, and measures its bounds and its area by cutting it into a
    /// coarse grid. Fails if the surface is empty or unbounded.
    pub fn new(field: Field) -> Result<Self, Shapeless> {
        let conservative_bounds = field.conservative_bounds()?;
        let size = conservative_bounds.size().max_element();
        // The second term allows for the rounding of coordinates that are far from the origin.
        let precision = 1e-9 * size + 1e-13 * conservative_bounds.centre().abs().max_element();

        let mut bounds = Bounds::around([]);
        let mut area = 0.0;
        let mut points = Vec::new();
        let mut previous_cell = None;
        let measure = |cell, piece: &Piece| {
            let Bounds { min, max } = piece.bounds();
            bounds = Bounds { min: bounds.min.min(min), max: bounds.max.max(max) };
            area += piece.area;
            // The pieces of a cell arrive together, so this keeps one point for each cell.
            if previous_cell.replace(cell) != Some(cell) {
                points.push(piece.position);
            }
        };
        let mut cutter = ImplicitCutter::new(size * MIN_CUBE_FRACTION, precision, measure);
        cutter.cut(&field, conservative_bounds.min, size, MEASURING_GRID_WIDTH);
        if points.is_empty() {
            return Err(Shapeless::Empty);
        }

        // The padding allows for the curvature that flat pieces leave out. It is uneven, so that a
        // face at a round coordinate never lies on the wall of a cell, where rounding could lose
        // it.
        let bounds = Bounds { min: bounds.min - size / 1013.0, max: bounds.max + size / 997.0 };
        Ok(Self { field, conservative_bounds, bounds, area, points, precision })
    }

    /// Returns the solid that this is the surface of.
    pub fn field(&self) -> &Field {
        &self.field
    }

    /// Returns points that cover the surface, about 1/128 of the surface's size apart.
    pub fn points(&self) -> &[DVec3] {
        &self.points
    }

    /// Returns the first point within `max_distance` where the ray enters or leaves the solid. The
    /// distance may be infinite.
    #[doc(hidden)]
    pub fn first_hit(&self, ray: &Ray, max_distance: f64) -> Option<BodyHit> {
        // The slab test clips the ray to the box around the surface.
        let Bounds { min, max } = self.conservative_bounds;
        let [to_min, to_max] = [min, max].map(|corner| (corner - ray.origin) / ray.direction);
        let entry = to_min.min(to_max).max_element().max(0.0);
        let exit = to_min.max(to_max).min_element().min(max_distance);
        if !(entry < exit && ray.origin.is_finite() && ray.direction.is_finite()) {
            return None;
        }

        let clipped = Ray { origin: ray.at(entry), ..*ray };
        let SurfaceCrossing { distance, primitive } =
            first_crossing(&self.field, clipped, exit - entry, self.precision)?;
        let point = clipped.at(distance);
        let normal = primitive.gradient(point).normalize_or(-ray.direction);
        let smooth_normal = primitive.smooth_gradient(point).normalize_or(normal);
        Some(BodyHit { part: Part(0), distance: entry + distance, normal, smooth_normal })
    }

    /// Runs [`CsgPruner::visit_undecided_boxes`] on the whole field within `bounds`.
    fn visit_undecided_boxes(
        &self,
        bounds: &Bounds,
        depth: u32,
        mut visit: impl FnMut(&QueryRegion) -> bool,
    ) -> bool {
        let region = QueryRegion::from_bounds(bounds);
        CsgPruner::new(&self.field).visit_undecided_boxes(
            PrunedTree::WHOLE,
            &region,
            depth,
            &mut visit,
        )
    }
}

impl Surface for Implicit {
    fn bounds(&self) -> Bounds {
        self.bounds
    }

    fn part_count(&self) -> u32 {
        1
    }

    fn area(&self, _: Part) -> f64 {
        self.area
    }

    /// Estimates the area roughly, by counting the small boxes that may hold surface.
    fn area_within(&self, _: Part, bounds: &Bounds) -> f64 {
        let mut area = 0.0;
        self.visit_undecided_boxes(bounds, AREA_ESTIMATE_DEPTH, |region| {
            // A surface that faces no axis meets 1.5 boxes for each box face of its area.
            area += 4.0 * region.half_extent.max_element().powi(2) / 1.5;
            true
        });
        area
    }

    fn touches(&self, _: Part, bounds: &Bounds) -> bool {
        // The search is stopped by the first box that may hold surface.
        self.bounds.touches(bounds)
            && !self.visit_undecided_boxes(bounds, OVERLAP_TEST_DEPTH, |_| false)
    }

    fn outline(&self, _: Part, _: &Bounds) -> Polygon {
        Polygon::SQUARE
    }

    fn for_each_piece(
        &self,
        parts: &[Part],
        grid: &Grid,
        tile: TileId,
        mut visit: impl FnMut(Cell, &Piece),
    ) {
        if parts.is_empty() {
            return;
        }
        let cell_size = grid.cell_size_at(tile.level);
        let cells_per_edge = TILE_WIDTH.min(tile.level.cells());
        // Where the surface is not flat, a cell is split at least once.
        let model_size = self.bounds.size().max_element();
        let min_cube_size = (0.75 * cell_size).min(model_size * MIN_CUBE_FRACTION);

        let visit = |position: IVec3, piece: &Piece| visit(Cell::at(position), piece);
        let mut cutter = ImplicitCutter::new(min_cube_size, self.precision, visit);
        let edge_length = cell_size * f64::from(cells_per_edge);
        cutter.cut(&self.field, grid.tile_bounds(tile).min, edge_length, cells_per_edge);
    }
}
