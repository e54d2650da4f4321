//! Convex polygons in the plane, which are clipped without allocating.

use std::ops::RangeInclusive;

use glam::DVec2;

use super::{AffineFunction, Moments};

/// The number of corners that a polygon has room for. A triangle that is cut by the six walls of a
/// cell and the four edges of a texel has at most 13.
///
/// This is a power of two, so `index % CAPACITY` is a mask that takes the place of a bounds check.
const CAPACITY: usize = 16;

/// A convex polygon, which may be empty.
#[derive(Clone, Debug, Default)]
pub struct Polygon {
    corners: [DVec2; CAPACITY],
    count: usize,
}

impl Polygon {
    /// The triangle with corners at (0, 0), (1, 0) and (0, 1). Every triangle has this outline in
    /// its own barycentric coordinates.
    pub const TRIANGLE: Self = {
        let mut corners = [DVec2::ZERO; CAPACITY];
        corners[1] = DVec2::X;
        corners[2] = DVec2::Y;
        Self { corners, count: 3 }
    };

    /// The square from (0, 0) to (1, 1).
    pub const SQUARE: Self = {
        let mut corners = [DVec2::ZERO; CAPACITY];
        corners[1] = DVec2::X;
        corners[2] = DVec2::ONE;
        corners[3] = DVec2::Y;
        Self { corners, count: 4 }
    };

    /// Replaces the corners. The new corners must run in order around a convex polygon.
    #[inline]
    pub fn set_corners(&mut self, corners: impl Iterator<Item = DVec2>) {
        self.count = 0;
        for corner in corners.take(CAPACITY) {
            self.corners[self.count % CAPACITY] = corner;
            self.count += 1;
        }
    }

    /// Tells whether the polygon has too few corners to have any area.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.count < 3
    }

    /// Returns the corners, in order around the polygon.
    #[inline]
    pub fn corners(&self) -> &[DVec2] {
        &self.corners[..self.count.min(CAPACITY)]
    }

    /// Returns the minimum and the maximum of `function` over the polygon.
    #[inline]
    pub fn range(&self, function: &AffineFunction) -> (f64, f64) {
        let mut min = f64::INFINITY;
        let mut max = f64::NEG_INFINITY;
        for &corner in self.corners() {
            let value = function.value_at(corner);
            min = if value < min { value } else { min };
            max = if value > max { value } else { max };
        }
        (min, max)
    }

    /// Keeps only the portion of the polygon where `function` is within `range`.
    #[inline]
    pub fn clip(&mut self, function: &AffineFunction, range: RangeInclusive<f64>) {
        let (min, max) = self.range(function);
        let mut discarded = Self::default();
        if min < *range.start() {
            self.clone().split(function, *range.start(), &mut discarded, self);
        }
        if max > *range.end() {
            self.clone().split(&function.scaled(-1.0), -range.end(), &mut discarded, self);
        }
    }

    /// Cuts the polygon along the line where `function` equals `value`. A corner on the line goes
    /// to `above`.
    ///
    /// This is one step of Sutherland-Hodgman clipping that keeps both halves. It walks the edges
    /// in order. An edge that crosses the line adds the crossing to both halves, and then the end
    /// of the edge is added to the half that it lies in.
    #[inline]
    pub(super) fn split(
        &self,
        function: &AffineFunction,
        value: f64,
        below: &mut Self,
        above: &mut Self,
    ) {
        // The constants are combined first, so that the tiles on both sides of a wall round alike.
        let height = AffineFunction { constant: function.constant - value, ..*function };
        let mut below_count = 0;
        let mut above_count = 0;
        let mut start = self.corners[self.count.wrapping_sub(1) % CAPACITY];
        let mut start_height = height.value_at(start);

        // Every candidate corner is written, and only the counts depend on the comparisons. The
        // comparisons are unpredictable, and a mispredicted branch costs more than a division.
        for &end in self.corners() {
            let end_height = height.value_at(end);

            let crossing = start + (end - start) * (start_height / (start_height - end_height));
            let crosses = usize::from((start_height < 0.0) != (end_height < 0.0));
            below.corners[below_count % CAPACITY] = crossing;
            above.corners[above_count % CAPACITY] = crossing;
            below_count += crosses;
            above_count += crosses;

            below.corners[below_count % CAPACITY] = end;
            above.corners[above_count % CAPACITY] = end;
            let is_below = usize::from(end_height < 0.0);
            below_count += is_below;
            above_count += 1 - is_below;

            start = end;
            start_height = end_height;
        }

        // A half overflows only if rounding makes a polygon of no width cross the line many times.
        // Such a half has no area, so it is dropped.
        below.count = if below_count < CAPACITY { below_count } else { 0 };
        above.count = if above_count < CAPACITY { above_count } else { 0 };
    }

    /// Returns the polygon's area.
    #[inline]
    pub fn area(&self) -> f64 {
        self.moments().area
    }

    /// Returns the polygon's moments. If its area is zero, the other moments are NaN.
    ///
    /// The moments are summed over a fan of triangles around the first corner. Over the triangle
    /// with corners 0, a and b, the mean of p is (a + b) / 3, and the mean of p² is
    /// (a² + b² + (a + b)²) / 12.
    #[inline]
    pub fn moments(&self) -> Moments {
        let origin = self.corners[0];
        let mut total_weight = 0.0;
        let mut first_moment = DVec2::ZERO;
        let mut second_moment = DVec2::ZERO;
        let mut mixed_moment = 0.0;
        let mut a = self.corners[1] - origin;
        for &corner in self.corners().iter().skip(2) {
            let b = corner - origin;
            // Each triangle is weighted by twice its area.
            let weight = a.perp_dot(b).abs();
            let sum = a + b;
            total_weight += weight;
            first_moment += weight * sum;
            second_moment += weight * (a * a + b * b + sum * sum);
            mixed_moment += weight * (a.x * a.y + b.x * b.y + sum.x * sum.y);
            a = b;
        }

        // A variance is the mean of the square, less the square of the mean.
        let inverse_weight = 1.0 / total_weight;
        let mean = first_moment * (inverse_weight * (1.0 / 3.0));
        Moments {
            area: total_weight / 2.0,
            centroid: origin + mean,
            variance: second_moment * (inverse_weight * (1.0 / 12.0)) - mean * mean,
            covariance: mixed_moment * (inverse_weight * (1.0 / 12.0)) - mean.x * mean.y,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_moments_of_a_triangle_match_their_closed_forms() {
        let moments = Polygon::TRIANGLE.moments();
        assert_eq!(moments.area, 0.5);
        assert!(moments.centroid.abs_diff_eq(DVec2::splat(1.0 / 3.0), 1e-15));
        for corner_values in [[0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [1.0, 0.0, 0.0]] {
            let variance = moments.variance_of(&AffineFunction::from_corner_values(corner_values));
            assert!((variance - 1.0 / 18.0).abs() < 1e-15);
        }
    }
}
