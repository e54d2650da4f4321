//! Rays in double precision.

use glam::DVec3;

/// A half-line.
#[derive(Clone, Copy, Debug)]
pub struct Ray {
    /// The point where the ray starts.
    pub origin: DVec3,
    /// The ray's direction, which has unit length.
    pub direction: DVec3,
}

impl Ray {
    /// Returns the point at `distance` along the ray.
    #[inline]
    pub fn at(&self, distance: f64) -> DVec3 {
        self.origin + self.direction * distance
    }
}
