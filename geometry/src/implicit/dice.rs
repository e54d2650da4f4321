//! Finding the surface in cells: cubes are halved until each leaf in them is as good as a plane.

use glam::{DMat3, DVec2, DVec3, IVec3};
use octex_octree::{corner, set_bits};

use super::field::Field;
use super::leaf::Leaf;
use super::narrow::{Narrower, Tree};
use super::quadric::{Estimate, Region};
use crate::{AffineFunction, Part, Piece, PieceShape, Polygon, PolygonSlicer};

/// How far a leaf may stray from its plane, in sides of the cube; and how far in the least cube.
const FLAT: f64 = 0.1;
const NEARLY_FLAT: f64 = 0.4;

/// The most other leaves that cut one's polygon.
const MOST_CUTS: usize = 4;

/// The least that a polygon reaches into its cube, in sides. A cube that may hold surface is never
/// left empty because the plane just misses it.
const LEAST_DEPTH: f64 = 1e-3;

pub(super) struct Dicer<V> {
    /// No cube is halved once its side is less than this.
    least_side: f64,
    /// Surfaces that are closer than this are one.
    precision: f64,
    /// It is given each piece, and its cell counted from the first.
    visit: V,
    slicer: PolygonSlicer,
}

impl<V: FnMut(IVec3, &Piece)> Dicer<V> {
    pub fn new(least_side: f64, precision: f64, visit: V) -> Self {
        Self { least_side, precision, visit, slicer: PolygonSlicer::default() }
    }

    /// Cuts the cube at `lowest` into `cells`³ cells, which is a power of two.
    pub fn dice(&mut self, field: &Field, lowest: DVec3, side: f64, cells: i32) {
        let half = DVec3::splat(side / 2.0);
        let cube = Region { centre: lowest + half, half, is_segment: false };
        self.descend(&mut Narrower::new(field), Tree::WHOLE, &cube, IVec3::ZERO, cells);
    }

    fn descend(
        &mut self,
        narrower: &mut Narrower,
        tree: Tree,
        cube: &Region,
        cell: IVec3,
        cells: i32,
    ) {
        let _is_inside = narrower.within(tree, cube, |narrower, tree| {
            if let [(leaf, estimate)] = narrower.open[..]
                && let Some(quadric) = leaf.as_quadric()
                && is_flat(&estimate, cube, FLAT)
            {
                return self.descend_alone(
                    &(quadric.curvature() * leaf.gain),
                    &estimate,
                    cube,
                    cell,
                    cells,
                );
            }
            let is_simple = || {
                narrower.open.len() <= MOST_CUTS + 1
                    && narrower.open.iter().all(|(_, leaf)| is_flat(leaf, cube, FLAT))
            };
            if cells <= 1 && (is_simple() || 2.0 * cube.half.x < self.least_side) {
                return self.emit(narrower, tree, cube, cell);
            }
            for (number, octant) in (0..).zip(cube.octants()) {
                self.descend(
                    narrower,
                    tree,
                    &octant,
                    cell + corner(number) * (cells / 2),
                    cells / 2,
                );
            }
        });
    }

    /// The same, where one quadric is left and is nearly flat, as it is in most cubes. Each eighth's
    /// estimate then follows from the cube's in a few steps.
    fn descend_alone(
        &mut self,
        curvature: &DMat3,
        leaf: &Estimate,
        cube: &Region,
        cell: IVec3,
        cells: i32,
    ) {
        if cells <= 1 {
            let (sheet, height) = Sheet::through(leaf, cube);
            let visit = &mut self.visit;
            return self.slicer.slice(&Polygon::SQUARE, &height, 0..=0, |_, outline| {
                sheet.emit(outline, |piece| visit(cell, piece))
            });
        }
        let half = cube.half / 2.0;
        let bend = leaf.bend / 4.0;
        let eighth = |number: u32| {
            let step = (corner(number) * 2 - 1).as_dvec3() * half.x;
            let gradient = leaf.gradient + *curvature * step;
            (step, leaf.value + (leaf.gradient + gradient).dot(step) / 2.0, gradient)
        };
        let eighths: [_; 8] = std::array::from_fn(|number| eighth(number as u32));
        let unsure = (0..).zip(&eighths).fold(0, |bits, (number, (_, value, gradient))| {
            let stray = gradient.abs().element_sum() * half.x + bend;
            bits | u64::from((*value < stray) & (*value >= -stray)) << number
        });
        for number in set_bits(unsure) {
            let (step, value, gradient) = eighths[number as usize];
            let own = Estimate { value, gradient, bend, ..*leaf };
            let octant = Region { centre: cube.centre + step, half, ..*cube };
            self.descend_alone(
                curvature,
                &own,
                &octant,
                cell + corner(number) * (cells / 2),
                cells / 2,
            );
        }
    }

    #[inline]
    fn emit(&mut self, narrower: &Narrower, tree: Tree, cube: &Region, cell: IVec3) {
        for (number, (leaf, estimate)) in narrower.open.iter().enumerate() {
            let boundary = Boundary { narrower, tree, number, precision: self.precision };
            if !is_flat(estimate, cube, NEARLY_FLAT) {
                self.probe(leaf, &boundary, cube, cell);
                continue;
            }
            let (sheet, height) = Sheet::through(estimate, cube);
            let mut outline = Polygon::SQUARE;
            outline.clip(&height, 0.0..=1.0);
            if narrower.open.len() == 1 {
                sheet.emit(&outline, |piece| (self.visit)(cell, piece));
                continue;
            }
            for outline in sheet.cut(outline, &boundary, cube) {
                sheet.emit(&outline, |piece| {
                    let settled = leaf.settle(piece.position, self.precision / 4.0, cube, 4.0);
                    if settled.is_some_and(|(point, normal)| boundary.has(point, normal)) {
                        (self.visit)(cell, piece);
                    }
                });
            }
        }
    }

    /// For a leaf that curves too sharply for the least cube, such as a wire: a speck wherever a
    /// walk from one of the eighths meets it.
    fn probe(&mut self, leaf: &Leaf, boundary: &Boundary, cube: &Region, cell: IVec3) {
        let is_alone = boundary.narrower.open.len() == 1;
        let precision = if is_alone && leaf.samples.is_some() {
            cube.half.x / 8.0
        } else {
            self.precision / 4.0
        };
        for octant in cube.octants() {
            if let Some((point, normal)) = leaf.settle(octant.centre, precision, cube, 1.5)
                && (is_alone || boundary.has(point, normal))
            {
                let (u, v) = normal.any_orthonormal_pair();
                let steps = [u, v].map(|axis| axis * octant.half.x);
                let point = point.clamp(cube.centre - cube.half, cube.centre + cube.half);
                let sheet = Sheet { origin: point - (steps[0] + steps[1]) / 2.0, steps, normal };
                sheet.emit(&Polygon::SQUARE, |piece| (self.visit)(cell, piece));
            }
        }
    }
}

#[inline]
fn is_flat(leaf: &Estimate, cube: &Region, share: f64) -> bool {
    leaf.bend * leaf.bend < (2.0 * share * cube.half.x).powi(2) * leaf.gradient.length_squared()
}

/// The part of one leaf's surface that is the whole solid's.
struct Boundary<'a> {
    narrower: &'a Narrower<'a>,
    tree: Tree,
    /// Of the leaf, among the open ones.
    number: usize,
    precision: f64,
}

impl Boundary<'_> {
    /// Of leaves that lie in one place, only the first has the surface.
    fn has(&self, point: DVec3, normal: DVec3) -> bool {
        let below = point - normal * self.precision;
        let above = point + normal * self.precision;
        let is_twin = |leaf: &Leaf| leaf.at(below).0 < 0.0 && leaf.at(above).0 >= 0.0;
        self.narrower.holds(self.tree, below)
            && !self.narrower.holds(self.tree, above)
            && !self.narrower.open[..self.number].iter().any(|(leaf, _)| is_twin(leaf))
    }
}

/// A plane, with coordinates.
struct Sheet {
    origin: DVec3,
    steps: [DVec3; 2],
    normal: DVec3,
}

impl Sheet {
    /// A leaf's plane over the wall that it faces most, and its height there in sides of the cube.
    #[inline]
    fn through(leaf: &Estimate, cube: &Region) -> (Self, AffineFunction) {
        let side = 2.0 * cube.half.x;
        let facing = leaf.gradient.abs().max_position();
        let [u, v, w] = [1, 2, 0].map(|step| DVec3::AXES[(facing + step) % 3]);
        let per_rise = -1.0 / leaf.gradient.dot(w);
        let slope = DVec2::new(leaf.gradient.dot(u), leaf.gradient.dot(v)) * per_rise;
        let most = 0.5 + slope.abs().element_sum() / 2.0 - LEAST_DEPTH;
        let middle = (leaf.value * per_rise / side).clamp(-most, most);
        let height = AffineFunction { constant: 0.5 + middle - slope.element_sum() / 2.0, slope };
        let sheet = Self {
            origin: cube.centre - cube.half + w * (height.constant * side),
            steps: [(u + w * slope.x) * side, (v + w * slope.y) * side],
            normal: leaf.gradient.normalize(),
        };
        (sheet, height)
    }

    /// The parts of `outline` between the planes of the other leaves.
    fn cut(&self, outline: Polygon, boundary: &Boundary, cube: &Region) -> Vec<Polygon> {
        let others = boundary.narrower.open.iter().enumerate().filter(|(number, (_, other))| {
            *number != boundary.number && is_flat(other, cube, NEARLY_FLAT)
        });
        let mut parts = vec![outline];
        for (_, (_, other)) in others.take(MOST_CUTS) {
            let function = AffineFunction {
                constant: other.value + other.gradient.dot(self.origin - cube.centre),
                slope: self.steps.map(|step| other.gradient.dot(step)).into(),
            };
            for index in 0..parts.len() {
                if let (..0.0, high) = parts[index].range(&function)
                    && high > 0.0
                {
                    let mut above = parts[index].clone();
                    above.clip(&function, 0.0..=f64::MAX);
                    parts[index].clip(&function, f64::MIN..=0.0);
                    parts.push(above);
                }
            }
        }
        parts
    }

    #[inline]
    fn emit(&self, outline: &Polygon, visit: impl FnOnce(&Piece)) {
        let moments = outline.moments();
        let [u, v] = self.steps;
        if moments.area > 1e-12 {
            visit(&Piece {
                part: Part(0),
                area: moments.area * u.cross(v).dot(self.normal).abs(),
                position: self.origin + u * moments.centre.x + v * moments.centre.y,
                normal: self.normal.as_vec3(),
                outline,
                moments,
                extent: PieceShape::Flat(&self.steps),
            });
        }
    }
}
