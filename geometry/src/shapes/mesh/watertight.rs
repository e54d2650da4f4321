//! The ray-triangle test of Woop, Benthin and Wald, "Watertight ray/triangle intersection" (2013).
//!
//! Space is sheared so that the ray becomes the z axis, and the test is then whether the triangle
//! holds the origin in two dimensions. Two triangles compute the function of their shared edge from
//! the same numbers, so a ray cannot slip between them.

use glam::{DVec2, DVec3};

use super::Mesh;
use crate::pieces::Part;
use crate::rays::{MeshHit, Ray};

/// A ray, held as the transformation that takes it to the z axis.
pub(super) struct ShearedRay {
    origin: DVec3,
    /// The permutation of the axes that puts the direction's largest component last.
    axes: [usize; 3],
    /// The shear in x and y, and the scale in z.
    shear: DVec3,
}

impl ShearedRay {
    /// Computes the transformation, which is the same for every triangle.
    pub fn new(ray: &Ray) -> Self {
        let axes = [1, 2, 0].map(|step| (ray.direction.abs().max_position() + step) % 3);
        let [x, y, z] = axes.map(|axis| ray.direction[axis]);
        Self { origin: ray.origin, axes, shear: DVec3::new(x, y, 1.0) / z }
    }

    /// Returns the point where the ray hits either face of a triangle.
    pub fn intersect(&self, mesh: &Mesh, part: Part) -> Option<MeshHit> {
        let corners = mesh
            .corners(part)
            .map(|corner| DVec3::from(self.axes.map(|axis| (corner - self.origin)[axis])));
        let [a, b, c] = corners.map(|corner| corner.truncate() - self.shear.truncate() * corner.z);

        // The ray misses if the edge functions disagree in sign.
        let edge_functions = DVec3::new(b.perp_dot(c), c.perp_dot(a), a.perp_dot(b));
        if edge_functions.min_element() < 0.0 && edge_functions.max_element() > 0.0 {
            return None;
        }

        // Once they are normalised, the edge functions are the barycentric weights.
        let weights = edge_functions / edge_functions.element_sum();
        let distance = weights.dot(DVec3::from(corners.map(|corner| corner.z))) * self.shear.z;
        let hit = MeshHit { part, weights: DVec2::new(weights.y, weights.z), distance };
        (distance > 0.0).then_some(hit)
    }
}
