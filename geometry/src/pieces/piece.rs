//! The pieces of surface that the baker asks a source to evaluate.

use glam::{DVec3, UVec3, Vec3};
use octex_octree::Bounds;

use super::{Moments, Part, Polygon};

/// The largest number of sample points along one edge of a piece.
const MAX_SAMPLES_PER_EDGE: f64 = 4096.0;

/// The portion of one part of a surface that lies in one cell.
pub struct Piece<'a> {
    /// The part that the piece belongs to.
    pub part: Part,
    /// The piece's area in texture space.
    pub area: f64,
    /// The piece's centroid in texture space.
    pub position: DVec3,
    /// The piece's unit normal.
    pub normal: Vec3,
    /// The piece's outline in the part's coordinates. For a triangle, these are the barycentric
    /// weights of its second and third corners.
    pub outline: &'a Polygon,
    /// The moments of `outline`.
    pub moments: Moments,
    /// The piece's shape around `position`.
    pub shape: PieceShape<'a>,
}

/// The shape of a [`Piece`] in texture space.
#[derive(Clone, Copy, Debug)]
pub enum PieceShape<'a> {
    /// The piece is its flat outline. The two vectors are the derivatives of position with respect
    /// to the part's two coordinates.
    Flat(&'a [DVec3; 2]),
    /// The piece is a solid box of this size.
    Box(DVec3),
}

impl Piece<'_> {
    /// Returns the piece's bounding box.
    #[inline]
    pub fn bounds(&self) -> Bounds {
        match self.shape {
            PieceShape::Box(size) => {
                Bounds { min: self.position - size / 2.0, max: self.position + size / 2.0 }
            }
            PieceShape::Flat(&[dpdu, dpdv]) => {
                Bounds::around(self.outline.corners().iter().map(|corner| {
                    let offset = corner - self.moments.centroid;
                    self.position + dpdu * offset.x + dpdv * offset.y
                }))
            }
        }
    }

    /// Calls `visit` with sample points that cover the piece, and with their weights, which add up
    /// to 1. The points are at most about `spacing` apart along each axis.
    #[inline]
    pub fn for_each_sample(&self, spacing: DVec3, visit: impl FnMut(DVec3, f32)) {
        match self.shape {
            PieceShape::Box(size) => self.sample_box(size, spacing, visit),
            PieceShape::Flat(&tangents) => self.sample_outline(tangents, spacing, visit),
        }
    }

    /// Samples a box at the centres of a regular grid.
    #[inline]
    fn sample_box(&self, size: DVec3, spacing: DVec3, mut visit: impl FnMut(DVec3, f32)) {
        let counts = UVec3::from((size / spacing).to_array().map(sample_count));
        let step = size / counts.as_dvec3();
        let weight = counts.as_vec3().recip().element_product();
        for z in 0..counts.z {
            for y in 0..counts.y {
                for x in 0..counts.x {
                    let grid_position = DVec3::new(x.into(), y.into(), z.into()) + 0.5;
                    visit(self.position - size / 2.0 + grid_position * step, weight);
                }
            }
        }
    }

    /// Samples a flat piece as a fan of triangles around its centroid. Each triangle of the fan is
    /// subdivided into equal triangles, and each small triangle gives one sample.
    #[inline]
    fn sample_outline(
        &self,
        [dpdu, dpdv]: [DVec3; 2],
        spacing: DVec3,
        mut visit: impl FnMut(DVec3, f32),
    ) {
        let corners = self.outline.corners();
        let spoke = |corner: usize| {
            let offset = corners[corner % corners.len()] - self.moments.centroid;
            dpdu * offset.x + dpdv * offset.y
        };
        let squared_radius = (0..corners.len())
            .map(|corner| (spoke(corner) / spacing).length_squared())
            .fold(0.0, f64::max);
        let radial_count = sample_count(squared_radius.sqrt());
        if radial_count == 1 || self.area <= 0.0 {
            return visit(self.position, 1.0);
        }
        for edge in 0..corners.len() {
            let a = spoke(edge);
            let b = spoke(edge + 1);
            let count = sample_count(((a - b) / spacing).length()).max(radial_count);
            let weight = a.cross(b).length() / (2.0 * self.area * f64::from(count * count));
            sample_unit_triangle(count, |s, t| visit(self.position + a * s + b * t, weight as f32));
        }
    }
}

/// Returns the number of samples along a `length` that is measured in sample spacings. A length
/// that rounding has put just above a whole number gets no extra sample.
#[inline]
fn sample_count(length: f64) -> u32 {
    (length - 1e-3).ceil().clamp(1.0, MAX_SAMPLES_PER_EDGE) as u32
}

/// Divides the unit triangle into `count`² equal triangles, and calls `visit` with their centroids.
fn sample_unit_triangle(count: u32, mut visit: impl FnMut(f64, f64)) {
    let coordinate = |index: u32, thirds: f64| (f64::from(index) + thirds / 3.0) / f64::from(count);
    for row in 0..count {
        for column in 0..count - row {
            // Each square of the grid holds two triangles, except along the hypotenuse.
            visit(coordinate(column, 1.0), coordinate(row, 1.0));
            if column + row + 1 < count {
                visit(coordinate(column, 2.0), coordinate(row, 2.0));
            }
        }
    }
}
