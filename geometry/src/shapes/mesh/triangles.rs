//! An indexed list of triangles, and the geometry of each triangle.

use glam::{DVec2, DVec3};
use octex_octree::{Error, Result};

use crate::pieces::Part;

/// A triangle mesh. A triangle faces the side from which its corners run anticlockwise.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Mesh {
    /// The vertex positions in texture space. They must all be finite.
    pub points: Vec<DVec3>,
    /// The three corners of each triangle, as indices into `points`.
    pub triangles: Vec<[u32; 3]>,
}

impl Mesh {
    /// Returns every triangle, including the triangles that have no area.
    pub fn parts(&self) -> impl Iterator<Item = Part> + use<> {
        (0..self.triangles.len() as u32).map(Part)
    }

    /// Returns the positions of a triangle's corners.
    #[inline]
    pub fn corners(&self, part: Part) -> [DVec3; 3] {
        self.triangles[part.index()].map(|index| self.points[index as usize])
    }

    /// Returns the point of a triangle where its second and third corners have the given
    /// barycentric `weights`.
    #[inline]
    pub fn point(&self, part: Part, weights: DVec2) -> DVec3 {
        let [a, b, c] = self.corners(part);
        a + (b - a) * weights.x + (c - a) * weights.y
    }

    /// Returns a triangle's normal, scaled so that its length is the triangle's area.
    #[inline]
    pub fn area_normal(&self, part: Part) -> DVec3 {
        let [a, b, c] = self.corners(part);
        (b - a).cross(c - a) / 2.0
    }

    /// Returns the point of a triangle that is closest to `point`, as weights for [`Mesh::point`].
    #[inline]
    #[doc(hidden)]
    pub fn closest_point_weights(&self, part: Part, point: DVec3) -> DVec2 {
        let [a, b, c] = self.corners(part);
        let ab = b - a;
        let ac = c - a;
        let offset = point - a;

        // If the point projects onto the inside of the triangle, its projection is the answer.
        let normal = ab.cross(ac);
        let projection = DVec2::new(offset.cross(ac).dot(normal), ab.cross(offset).dot(normal))
            / normal.length_squared();
        if projection.min_element() >= 0.0 && projection.element_sum() <= 1.0 {
            return projection;
        }

        // Otherwise the closest point is on one of the three edges.
        let fraction_along = |start: DVec3, end: DVec3| {
            ((point - start).dot(end - start) / start.distance_squared(end)).clamp(0.0, 1.0)
        };
        let closest_on_edges = [
            DVec2::X * fraction_along(a, b),
            DVec2::Y * fraction_along(a, c),
            DVec2::X.lerp(DVec2::Y, fraction_along(b, c)),
        ];
        let squared_distance =
            |weights: DVec2| (ab * weights.x + ac * weights.y).distance_squared(offset);
        let mut closest = DVec2::ZERO;
        for candidate in closest_on_edges {
            if squared_distance(candidate) < squared_distance(closest) {
                closest = candidate;
            }
        }
        closest
    }

    /// Fails unless this mesh differs from `rest` only in the positions of its points.
    #[doc(hidden)]
    pub fn check_is_pose_of(&self, rest: &Self) -> Result<()> {
        if self.triangles != rest.triangles || self.points.len() != rest.points.len() {
            return Err(Error::Request(
                "the pose does not have the triangles of its rest model; \
                 give two meshes that differ only in the positions of their vertices"
                    .into(),
            ));
        }
        Ok(())
    }
}
