//! The results of casting a ray.

use glam::{DVec2, DVec3};

use crate::pieces::Part;

/// The point of a mesh that a ray hits, or that is closest to another point.
#[derive(Clone, Copy, Debug)]
pub struct MeshHit {
    /// The triangle that the point is on.
    pub part: Part,
    /// The barycentric weights of the triangle's second and third corners.
    pub weights: DVec2,
    /// The distance from the ray's origin, or from the point that the search started at.
    pub distance: f64,
}

/// The point where a ray hits a mesh or an implicit surface.
#[derive(Clone, Copy, Debug)]
pub struct BodyHit {
    /// The part that the ray hits.
    pub part: Part,
    /// The distance along the ray.
    pub distance: f64,
    /// The geometric normal. It points out of the surface, whichever side the ray came from.
    pub normal: DVec3,
    /// The shading normal.
    pub smooth_normal: DVec3,
}
