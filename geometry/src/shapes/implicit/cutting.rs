//! Cutting an implicit surface into the pieces that lie in cells.
//!
//! A cube is split into octants, and the octants that cannot hold surface are dropped. The
//! splitting goes on until a cube is no larger than a cell, and every primitive in the cube is
//! close to a plane. Each primitive's plane is then clipped to the cube, and is split by the planes
//! of the other primitives. The fragments that lie on the boundary of the whole solid are the
//! pieces.
//!
//! There are two special cases. Most cubes hold a single quadric that is nearly flat, and those
//! take a faster path. A primitive that still curves sharply in the smallest cube, such as a thin
//! wire, is represented by a few small squares.

use glam::{DMat3, DVec3, IVec3};
use octex_octree::{corner, set_bits};

use super::csg_pruner::{ActivePrimitive, CsgPruner, PrunedTree};
use super::estimate::RangeEstimate;
use super::field::Field;
use super::planar_patch::PlanarPatch;
use super::primitive::CsgPrimitive;
use super::region::QueryRegion;
use crate::pieces::{Piece, Polygon, PolygonSlicer};

/// How far a primitive may be from its plane, as a fraction of the cube's edge length.
const FLATNESS: f64 = 0.1;

/// The looser flatness that is accepted in a cube that is too small to split.
const SMALLEST_CUBE_FLATNESS: f64 = 0.4;

/// Projecting a piece's centroid onto its primitive fails outside the cube scaled by this factor.
const CENTROID_SEARCH_SCALE: f64 = 4.0;

/// Projecting an octant's centre onto a primitive fails outside the cube scaled by this factor.
const SQUARE_SEARCH_SCALE: f64 = 1.5;

/// The largest number of other primitives whose planes split one primitive's patch.
const MAX_SPLITTING_PLANES: usize = 4;

/// The cells that a cube of the subdivision covers.
#[derive(Clone, Copy)]
struct CubeCells {
    /// The position of the lowest cell, counted from the first cell of the outermost cube.
    first: IVec3,
    /// The number of cells along an edge. It is 0 for a cube that is smaller than a cell.
    width: i32,
}

impl CubeCells {
    #[inline]
    fn is_single_cell(self) -> bool {
        self.width <= 1
    }

    #[inline]
    fn octant(self, index: u32) -> Self {
        let width = self.width / 2;
        Self { first: self.first + corner(index) * width, width }
    }
}

/// Cuts the surface of a field into pieces, and passes each piece to a callback.
pub(super) struct ImplicitCutter<F> {
    /// A cube within one cell is not split once its edges are shorter than this.
    min_cube_size: f64,
    /// Surfaces that are closer together than this distance count as one surface.
    precision: f64,
    /// The callback, which is given the position of a cell and a piece in that cell.
    visit: F,
    slicer: PolygonSlicer,
}

impl<F: FnMut(IVec3, &Piece)> ImplicitCutter<F> {
    /// Makes a cutter that passes its pieces to `visit`.
    pub fn new(min_cube_size: f64, precision: f64, visit: F) -> Self {
        Self { min_cube_size, precision, visit, slicer: PolygonSlicer::default() }
    }

    /// Cuts the surface within the cube whose lowest corner is `origin`. The cube has
    /// `cells_per_edge` cells along each edge, and that number must be a power of two.
    pub fn cut(&mut self, field: &Field, origin: DVec3, edge_length: f64, cells_per_edge: i32) {
        let half_extent = DVec3::splat(edge_length / 2.0);
        let cube = QueryRegion { centre: origin + half_extent, half_extent, is_segment: false };
        let cells = CubeCells { first: IVec3::ZERO, width: cells_per_edge };
        self.subdivide(&mut CsgPruner::new(field), PrunedTree::WHOLE, &cube, cells);
    }

    /// Finds the pieces in `cube`, whatever primitives it holds.
    fn subdivide(
        &mut self,
        pruner: &mut CsgPruner,
        tree: PrunedTree,
        cube: &QueryRegion,
        cells: CubeCells,
    ) {
        pruner.with_pruned(tree, cube, |pruner, tree| {
            if let [ActivePrimitive { primitive, estimate }] = *pruner.active()
                && let Some(quadric) = primitive.as_quadric()
                && estimate.is_flat(cube, FLATNESS)
            {
                let hessian = quadric.hessian() * primitive.gain;
                self.subdivide_quadric(&hessian, &estimate, cube, cells);
            } else if cells.is_single_cell()
                && (are_few_and_flat(pruner.active(), cube)
                    || cube.edge_length() < self.min_cube_size)
            {
                self.emit_pieces(pruner, tree, cube, cells.first);
            } else {
                for (index, octant) in (0..).zip(cube.octants()) {
                    self.subdivide(pruner, tree, &octant, cells.octant(index));
                }
            }
        });
    }

    /// Finds the pieces in a cube that holds a single, nearly flat quadric. A quadric has a
    /// constant `hessian`, so the estimate for each octant follows from the cube's estimate in a
    /// few steps.
    fn subdivide_quadric(
        &mut self,
        hessian: &DMat3,
        estimate: &RangeEstimate,
        cube: &QueryRegion,
        cells: CubeCells,
    ) {
        if cells.is_single_cell() {
            let (patch, height) = PlanarPatch::from_estimate(estimate, cube);
            self.slicer.slice(&Polygon::SQUARE, &height, 0..=0, |_, outline| {
                patch.visit_piece(outline, |piece| (self.visit)(cells.first, piece));
            });
            return;
        }

        // The error is of the second order, so halving the cube divides the error by four.
        let half_extent = cube.half_extent / 2.0;
        let max_error = estimate.max_error / 4.0;
        let octants: [_; 8] = std::array::from_fn(|index| {
            let offset = (corner(index as u32) * 2 - 1).as_dvec3() * half_extent.x;
            let gradient = estimate.gradient + *hessian * offset;
            // The gradient is linear, so the trapezium rule integrates it exactly.
            let value = estimate.value + (estimate.gradient + gradient).dot(offset) / 2.0;
            (offset, value, gradient)
        });

        // The octants that may hold surface are gathered in a mask, which takes no branches.
        let mut undecided = 0;
        for (index, &(_, value, gradient)) in octants.iter().enumerate() {
            let max_change = gradient.abs().element_sum() * half_extent.x + max_error;
            undecided |= u64::from((value < max_change) & (value >= -max_change)) << index;
        }
        for index in set_bits(undecided) {
            let (offset, value, gradient) = octants[index as usize];
            let octant_estimate = RangeEstimate { value, gradient, max_error, ..*estimate };
            let octant = QueryRegion { centre: cube.centre + offset, half_extent, ..*cube };
            self.subdivide_quadric(hessian, &octant_estimate, &octant, cells.octant(index));
        }
    }

    /// Emits the pieces of every active primitive, in a cube that will not be split any further.
    #[inline]
    fn emit_pieces(
        &mut self,
        pruner: &CsgPruner,
        tree: PrunedTree,
        cube: &QueryRegion,
        cell: IVec3,
    ) {
        for (index, ActivePrimitive { primitive, estimate }) in pruner.active().iter().enumerate() {
            let boundary = BoundaryTest { pruner, tree, index, precision: self.precision };
            if !estimate.is_flat(cube, SMALLEST_CUBE_FLATNESS) {
                self.emit_squares(primitive, &boundary, cube, cell);
                continue;
            }

            let (patch, height) = PlanarPatch::from_estimate(estimate, cube);
            let mut outline = Polygon::SQUARE;
            outline.clip(&height, 0.0..=1.0);
            if pruner.active().len() == 1 {
                patch.visit_piece(&outline, |piece| (self.visit)(cell, piece));
                continue;
            }

            // A fragment is kept if the point of the true surface at its centroid is on the
            // boundary.
            let planes = splitting_planes(pruner.active(), index, cube);
            for fragment in patch.split_by_planes(outline, planes, cube) {
                patch.visit_piece(&fragment, |piece| {
                    let projected = primitive.project_onto_surface(
                        piece.position,
                        self.precision / 4.0,
                        cube,
                        CENTROID_SEARCH_SCALE,
                    );
                    if projected.is_some_and(|(point, normal)| boundary.includes(point, normal)) {
                        (self.visit)(cell, piece);
                    }
                });
            }
        }
    }

    /// Emits the pieces of a primitive that curves too sharply for the smallest cube. The centre of
    /// each octant is projected onto the primitive, and a small square is put where it lands.
    fn emit_squares(
        &mut self,
        primitive: &CsgPrimitive,
        boundary: &BoundaryTest,
        cube: &QueryRegion,
        cell: IVec3,
    ) {
        // A primitive that is alone in the cube needs no boundary test, so its point can be rough.
        let is_alone = boundary.pruner.active().len() == 1;
        let precision = if is_alone && primitive.samples.is_some() {
            cube.half_extent.x / 8.0
        } else {
            self.precision / 4.0
        };
        for octant in cube.octants() {
            let projected =
                primitive.project_onto_surface(octant.centre, precision, cube, SQUARE_SEARCH_SCALE);
            if let Some((point, normal)) = projected
                && (is_alone || boundary.includes(point, normal))
            {
                let centre = point.clamp(cube.min(), cube.max());
                let square = PlanarPatch::square(centre, normal, octant.half_extent.x);
                square.visit_piece(&Polygon::SQUARE, |piece| (self.visit)(cell, piece));
            }
        }
    }
}

/// Tells whether the primitives in `cube` are all flat, and are few enough to split one another.
#[inline]
fn are_few_and_flat(primitives: &[ActivePrimitive], cube: &QueryRegion) -> bool {
    primitives.len() <= MAX_SPLITTING_PLANES + 1
        && primitives.iter().all(|active| active.estimate.is_flat(cube, FLATNESS))
}

/// Returns the estimates of the other primitives that split the patch of primitive `index`.
fn splitting_planes<'a>(
    primitives: &'a [ActivePrimitive],
    index: usize,
    cube: &'a QueryRegion,
) -> impl Iterator<Item = &'a RangeEstimate> {
    let others = primitives[..index].iter().chain(&primitives[index + 1..]);
    others
        .map(|other| &other.estimate)
        .filter(|estimate| estimate.is_flat(cube, SMALLEST_CUBE_FLATNESS))
        .take(MAX_SPLITTING_PLANES)
}

/// The test of whether a point on one primitive's surface is on the boundary of the whole solid.
struct BoundaryTest<'a> {
    pruner: &'a CsgPruner<'a>,
    tree: PrunedTree,
    /// The primitive's index among the active primitives.
    index: usize,
    precision: f64,
}

impl BoundaryTest<'_> {
    /// Tells whether the solid is just below `point` and is not just above it. Where the surfaces
    /// of several primitives coincide, the point belongs only to the first of those primitives.
    fn includes(&self, point: DVec3, normal: DVec3) -> bool {
        let below = point - normal * self.precision;
        let above = point + normal * self.precision;
        let coincides = |ActivePrimitive { primitive, .. }: &ActivePrimitive| {
            primitive.value(below) < 0.0 && primitive.value(above) >= 0.0
        };
        self.pruner.contains(self.tree, below)
            && !self.pruner.contains(self.tree, above)
            && !self.pruner.active()[..self.index].iter().any(coincides)
    }
}
