//! Conservative estimates of a function over a region.

use std::ops::Add;

use glam::DVec3;

use super::region::QueryRegion;

/// What is known of a function over a region: a linear approximation with a bound on its error,
/// and an interval that holds every value.
#[derive(Clone, Copy)]
pub(super) struct RangeEstimate {
    /// The value of the linear approximation at the region's centre.
    pub value: f64,
    /// The gradient of the linear approximation.
    pub gradient: DVec3,
    /// A bound on the difference between the function and its linear approximation.
    pub max_error: f64,
    /// A lower bound on the function.
    pub min: f64,
    /// An upper bound on the function.
    pub max: f64,
}

impl RangeEstimate {
    /// Returns the estimate of the function multiplied by `factor`.
    #[inline]
    pub fn scaled(&self, factor: f64) -> Self {
        let scaled_min = self.min * factor;
        let scaled_max = self.max * factor;
        Self {
            value: self.value * factor,
            gradient: self.gradient * factor,
            max_error: self.max_error * factor.abs(),
            min: if factor < 0.0 { scaled_max } else { scaled_min },
            max: if factor < 0.0 { scaled_min } else { scaled_max },
        }
    }

    /// Returns the estimate of min(f, 0)², where f is the function.
    #[inline]
    pub fn squared_where_negative(&self) -> Self {
        let depth = self.value.min(0.0);
        let max_change = (self.max - self.value).max(self.value - self.min);
        Self {
            value: depth * depth,
            gradient: 2.0 * depth * self.gradient,
            // The second derivative of min(x, 0)² is at most 2, so its tangent is wrong by at most
            // the square of the change in x. The error of f is scaled by the tangent's slope.
            max_error: max_change * max_change - 2.0 * depth * self.max_error,
            min: self.max.min(0.0).powi(2),
            max: self.min * self.min,
        }
    }

    /// Narrows the interval to the range that the linear approximation allows over `region`.
    #[inline]
    pub fn tightened(self, region: &QueryRegion) -> Self {
        let max_change = region.max_linear_change(self.gradient) + self.max_error;
        let min = self.value - max_change;
        let max = self.value + max_change;
        Self {
            min: if min > self.min { min } else { self.min },
            max: if max < self.max { max } else { self.max },
            ..self
        }
    }

    /// Tells whether the function's surface stays near a plane throughout `cube`. The `tolerance`
    /// is a fraction of the cube's edge length.
    #[inline]
    pub fn is_flat(&self, cube: &QueryRegion, tolerance: f64) -> bool {
        // An error in the value moves the surface by that error over the gradient's length.
        let max_distance = 2.0 * tolerance * cube.half_extent.x;
        self.max_error * self.max_error < max_distance.powi(2) * self.gradient.length_squared()
    }
}

impl Add for RangeEstimate {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self {
            value: self.value + other.value,
            gradient: self.gradient + other.gradient,
            max_error: self.max_error + other.max_error,
            min: self.min + other.min,
            max: self.max + other.max,
        }
    }
}
