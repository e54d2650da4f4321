//! Affine functions of the plane.

use glam::DVec2;

/// The function `constant + slope · point` of a point in the plane.
#[derive(Clone, Copy, Debug)]
pub struct AffineFunction {
    /// The value at the origin.
    pub constant: f64,
    /// The rate of change along each axis.
    pub slope: DVec2,
}

impl AffineFunction {
    /// Returns the function that has the given values at (0, 0), (1, 0) and (0, 1), which are the
    /// corners of [`Polygon::TRIANGLE`](super::Polygon::TRIANGLE).
    #[inline]
    pub fn from_corner_values([a, b, c]: [f64; 3]) -> Self {
        Self { constant: a, slope: DVec2::new(b - a, c - a) }
    }

    /// Returns the function's value at `point`.
    #[inline]
    pub fn value_at(&self, point: DVec2) -> f64 {
        self.constant + self.slope.dot(point)
    }

    /// Returns the function multiplied by `factor`.
    #[inline]
    pub fn scaled(&self, factor: f64) -> Self {
        Self { constant: self.constant * factor, slope: self.slope * factor }
    }
}
