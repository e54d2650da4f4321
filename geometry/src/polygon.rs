//! Convex polygons in the plane, and cutting them into strips.

use std::ops::RangeInclusive;

use glam::DVec2;

/// A triangle cut by the six walls of a cell and the four sides of a texel has 13 corners at most.
const CAPACITY: usize = 16;

/// A function of the plane that is linear, plus a constant.
#[derive(Clone, Copy, Debug)]
pub struct AffineFunction {
    /// The value at the origin.
    pub constant: f64,
    /// The change along each axis.
    pub slope: DVec2,
}

impl AffineFunction {
    /// The function that has these values at the corners of [`Polygon::TRIANGLE`].
    #[inline]
    pub fn through([a, b, c]: [f64; 3]) -> Self {
        Self { constant: a, slope: DVec2::new(b - a, c - a) }
    }

    /// Its value at `point`.
    #[inline]
    pub fn at(&self, point: DVec2) -> f64 {
        self.constant + self.slope.dot(point)
    }

    /// This function times `factor`.
    pub fn scaled(&self, factor: f64) -> Self {
        Self { constant: self.constant * factor, slope: self.slope * factor }
    }
}

/// The area of a polygon, and how it is spread.
#[derive(Clone, Copy, Debug)]
pub struct Moments {
    /// The area.
    pub area: f64,
    /// The centroid.
    pub centre: DVec2,
    variance: DVec2,
    covariance: f64,
}

impl Moments {
    /// Those of a single point.
    pub fn of_point(centre: DVec2) -> Self {
        Self { area: 0.0, centre, variance: DVec2::ZERO, covariance: 0.0 }
    }

    /// The variance of `function` over the polygon.
    #[inline]
    pub fn variance_of(&self, function: &AffineFunction) -> f64 {
        let slope = function.slope;
        self.variance.dot(slope * slope) + 2.0 * self.covariance * slope.x * slope.y
    }
}

/// A convex polygon, which may be empty.
#[derive(Clone, Debug, Default)]
pub struct Polygon {
    corners: [DVec2; CAPACITY],
    count: usize,
}

impl Polygon {
    /// A whole triangle, in its own coordinates.
    pub const TRIANGLE: Self = {
        let mut corners = [DVec2::ZERO; CAPACITY];
        corners[1] = DVec2::X;
        corners[2] = DVec2::Y;
        Self { corners, count: 3 }
    };

    /// The square from the origin to (1, 1).
    pub const SQUARE: Self = {
        let mut corners = [DVec2::ZERO; CAPACITY];
        corners[1] = DVec2::X;
        corners[2] = DVec2::ONE;
        corners[3] = DVec2::Y;
        Self { corners, count: 4 }
    };

    /// Gives it other corners, which are those of a convex polygon in order.
    #[inline]
    pub fn set(&mut self, corners: impl Iterator<Item = DVec2>) {
        self.count = 0;
        for corner in corners.take(CAPACITY) {
            (self.corners[self.count % CAPACITY], self.count) = (corner, self.count + 1);
        }
    }

    /// Whether it has too few corners to have any area.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.count < 3
    }

    /// In order around it.
    #[inline]
    pub fn corners(&self) -> &[DVec2] {
        &self.corners[..self.count.min(CAPACITY)]
    }

    /// The least and the greatest value of `function` on it.
    #[inline]
    pub fn range(&self, function: &AffineFunction) -> (f64, f64) {
        let values = self.corners().iter().map(|&corner| function.at(corner));
        values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| {
            (if value < low { value } else { low }, if value > high { value } else { high })
        })
    }

    /// Keeps the part of it where `function` is within `range`.
    #[inline]
    pub fn clip(&mut self, function: &AffineFunction, range: RangeInclusive<f64>) {
        let (low, high) = self.range(function);
        let mut outside = Self::default();
        if low < *range.start() {
            self.clone().split(function, *range.start(), &mut outside, self);
        }
        if high > *range.end() {
            self.clone().split(&function.scaled(-1.0), -range.end(), &mut outside, self);
        }
    }

    /// Cuts it where `function` is `value`. Corners on the cut go to `above`.
    #[inline]
    fn split(&self, function: &AffineFunction, value: f64, below: &mut Self, above: &mut Self) {
        // The constants meet first, so that rounding is the same for the tiles on both sides.
        let height = AffineFunction { constant: function.constant - value, ..*function };
        let mut under = 0;
        let mut over = 0;
        let mut from = self.corners[self.count.wrapping_sub(1) % CAPACITY];
        let mut from_height = height.at(from);
        // Every candidate is written and only the counts depend on the tests: the tests are as good
        // as random, and a mispredicted branch costs more than a division.
        for &to in self.corners() {
            let to_height = height.at(to);
            let crossing = from + (to - from) * (from_height / (from_height - to_height));
            let crosses = usize::from((from_height < 0.0) != (to_height < 0.0));
            below.corners[under % CAPACITY] = crossing;
            above.corners[over % CAPACITY] = crossing;
            under = under + crosses;
            over = over + crosses;
            below.corners[under % CAPACITY] = to;
            above.corners[over % CAPACITY] = to;
            let is_under = usize::from(to_height < 0.0);
            under = under + is_under;
            over = over + 1 - is_under;
            from = to;
            from_height = to_height;
        }
        // Only rounding in a polygon of no width can cross the cut so often.
        below.count = if under < CAPACITY { under } else { 0 };
        above.count = if over < CAPACITY { over } else { 0 };
    }

    /// Its area.
    #[inline]
    pub fn area(&self) -> f64 {
        self.moments().area
    }

    /// Sums a fan of triangles. With no area, the other moments are not numbers.
    #[inline]
    pub fn moments(&self) -> Moments {
        let origin = self.corners[0];
        let mut area = 0.0;
        let mut first = DVec2::ZERO;
        let mut second = DVec2::ZERO;
        let mut mixed = 0.0;
        let mut a = self.corners[1] - origin;
        for &corner in self.corners().iter().skip(2) {
            let b = corner - origin;
            let doubled = a.perp_dot(b).abs();
            let sum = a + b;
            area += doubled;
            first += doubled * sum;
            second += doubled * (a * a + b * b + sum * sum);
            mixed += doubled * (a.x * a.y + b.x * b.y + sum.x * sum.y);
            a = b;
        }
        let per_area = 1.0 / area;
        let mean = first * (per_area * (1.0 / 3.0));
        Moments {
            area: area / 2.0,
            centre: origin + mean,
            variance: second * (per_area * (1.0 / 12.0)) - mean * mean,
            covariance: mixed * (per_area * (1.0 / 12.0)) - mean.x * mean.y,
        }
    }
}

/// Room for cutting polygons into strips.
#[derive(Default)]
pub struct PolygonSlicer([Polygon; 3]);

impl PolygonSlicer {
    /// Cuts `polygon` wherever `function` is a whole number, and calls `visit` with each strip in
    /// `strips` that it reaches. Strip `n` is where `n ≤ function < n + 1`.
    #[inline]
    pub fn slice(
        &mut self,
        polygon: &Polygon,
        function: &AffineFunction,
        strips: RangeInclusive<i32>,
        mut visit: impl FnMut(i32, &Polygon),
    ) {
        let (low, high) = polygon.range(function);
        let lowest = floor(low);
        let highest = (-floor(-high) - 1).max(lowest);
        let first = lowest.max(*strips.start());
        let last = highest.min(*strips.end());
        if first > last {
            return;
        }
        let [strip, one, other] = &mut self.0;
        let mut rest = one;
        let mut spare = other;
        let mut is_whole = true;
        if lowest < first {
            polygon.split(function, first.into(), strip, rest);
            is_whole = false;
        }
        for number in first..=last {
            let uncut = if is_whole { polygon } else { &*rest };
            let piece = if number == highest {
                uncut
            } else {
                uncut.split(function, f64::from(number + 1), strip, spare);
                std::mem::swap(&mut rest, &mut spare);
                is_whole = false;
                &*strip
            };
            if !piece.is_empty() {
                visit(number, piece);
            }
        }
    }
}

/// `f64::floor` is a library call on the oldest x86-64 processors, for which this is compiled.
#[inline]
fn floor(value: f64) -> i32 {
    let truncated = (value as i32).clamp(-i32::MAX + 2, i32::MAX - 2);
    truncated - i32::from(value < f64::from(truncated))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_triangle_has_the_moments_of_the_textbook() {
        let moments = Polygon::TRIANGLE.moments();
        assert_eq!(moments.area, 0.5);
        assert!(moments.centre.abs_diff_eq(DVec2::splat(1.0 / 3.0), 1e-15));
        for corners in [[0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [1.0, 0.0, 0.0]] {
            assert!(
                (moments.variance_of(&AffineFunction::through(corners)) - 1.0 / 18.0).abs() < 1e-15
            );
        }
    }

    #[test]
    fn strips_lie_where_they_say_and_add_up_to_the_whole() {
        let mut rng = fastrand::Rng::with_seed(1);
        for trial in 0..500 {
            // Whole numbers put corners and edges right on the cuts.
            let mut value =
                || if trial % 2 == 0 { rng.f64() * 12.0 - 6.0 } else { rng.i32(-3..3).into() };
            let function = AffineFunction::through([value(), value(), value()]);
            let mut area = 0.0;
            for strips in [-10..=-1, 0..=10] {
                PolygonSlicer::default().slice(
                    &Polygon::TRIANGLE,
                    &function,
                    strips,
                    |number, strip| {
                        let (low, high) = strip.range(&function);
                        assert!(
                            low > f64::from(number) - 1e-9 && high < f64::from(number + 1) + 1e-9
                        );
                        area += strip.moments().area;
                    },
                );
            }
            assert!((area - 0.5).abs() < 1e-12, "{function:?}");
        }
    }
}
