//! What the baker asks a source for the value of.

use glam::{DVec3, Vec3};
use octex_octree::Bounds;

use crate::{Moments, Part, Polygon};

/// The share of one part that lies in one cell.
pub struct Piece<'a> {
    /// The part it belongs to.
    pub part: Part,
    /// In texture space.
    pub area: f64,
    /// Its centroid, in texture space.
    pub position: DVec3,
    /// Of unit length.
    pub normal: Vec3,
    /// In the part's own coordinates; for a triangle, the weights of its second and third corners.
    pub outline: &'a Polygon,
    /// Those of `outline`.
    pub moments: Moments,
    /// How it lies about its position.
    pub extent: PieceShape<'a>,
}

/// The shape of a [`Piece`] in texture space.
#[derive(Clone, Copy, Debug)]
pub enum PieceShape<'a> {
    /// Its outline, with this step for each of the part's own coordinates.
    Flat(&'a [DVec3; 2]),
    /// A solid box with these sides.
    Box(DVec3),
}

/// The most points along one side of a piece.
const MOST_POINTS: f64 = 4096.0;

impl Piece<'_> {
    /// The box around it.
    pub fn bounds(&self) -> Bounds {
        match self.extent {
            PieceShape::Box(size) => {
                Bounds { min: self.position - size / 2.0, max: self.position + size / 2.0 }
            }
            PieceShape::Flat(&[u, v]) => {
                Bounds::around(self.outline.corners().iter().map(|corner| {
                    let own = corner - self.moments.centre;
                    self.position + u * own.x + v * own.y
                }))
            }
        }
    }

    /// Visits points that are at most about `spacing` apart along each axis, with shares that add up to 1.
    #[inline]
    pub fn spread(&self, spacing: DVec3, mut visit: impl FnMut(DVec3, f32)) {
        let count = |steps: f64| (steps - 1e-3).ceil().clamp(1.0, MOST_POINTS) as u32;
        match self.extent {
            PieceShape::Box(size) => {
                let counts = glam::UVec3::from((size / spacing).to_array().map(count));
                let step = size / counts.as_dvec3();
                let share = counts.as_vec3().recip().element_product();
                for z in 0..counts.z {
                    for y in 0..counts.y {
                        for x in 0..counts.x {
                            let place = DVec3::new(x.into(), y.into(), z.into()) + 0.5;
                            visit(self.position - size / 2.0 + place * step, share);
                        }
                    }
                }
            }
            PieceShape::Flat(&[u, v]) => {
                let corners = self.outline.corners();
                let offset = |corner: usize| {
                    let own = corners[corner % corners.len()] - self.moments.centre;
                    u * own.x + v * own.y
                };
                let reach =
                    (0..corners.len()).map(|corner| (offset(corner) / spacing).length_squared());
                let rings = count(reach.fold(0.0, f64::max).sqrt());
                if rings == 1 || self.area <= 0.0 {
                    return visit(self.position, 1.0);
                }
                for (a, b) in (0..corners.len()).map(|edge| (offset(edge), offset(edge + 1))) {
                    let count = count(((a - b) / spacing).length()).max(rings);
                    let share = a.cross(b).length() / (2.0 * self.area * f64::from(count * count));
                    triangle(count, |s, t| visit(self.position + a * s + b * t, share as f32));
                }
            }
        }
    }
}

/// The centroids of the `count`² equal triangles that make up the unit one.
fn triangle(count: u32, mut visit: impl FnMut(f64, f64)) {
    let place = |index: u32, third: f64| (f64::from(index) + third / 3.0) / f64::from(count);
    for row in 0..count {
        for column in 0..count - row {
            visit(place(column, 1.0), place(row, 1.0));
            if column + row + 1 < count {
                visit(place(column, 2.0), place(row, 2.0));
            }
        }
    }
}
