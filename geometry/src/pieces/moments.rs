//! The area, the centroid and the covariance of a region of the plane.

use glam::DVec2;

use super::AffineFunction;

/// The area of a polygon, and how that area is distributed.
#[derive(Clone, Copy, Debug)]
pub struct Moments {
    /// The polygon's area.
    pub area: f64,
    /// The polygon's centroid.
    pub centroid: DVec2,
    /// The variances of x and of y over the polygon.
    pub(super) variance: DVec2,
    /// The covariance of x and y over the polygon.
    pub(super) covariance: f64,
}

impl Moments {
    /// Returns the moments of a single point.
    #[inline]
    pub fn of_point(point: DVec2) -> Self {
        Self { area: 0.0, centroid: point, variance: DVec2::ZERO, covariance: 0.0 }
    }

    /// Returns the variance of `function` over the polygon.
    #[inline]
    pub fn variance_of(&self, function: &AffineFunction) -> f64 {
        // Var(ax + by) = a² Var(x) + b² Var(y) + 2ab Cov(x, y).
        let slope = function.slope;
        self.variance.dot(slope * slope) + 2.0 * self.covariance * slope.x * slope.y
    }
}
