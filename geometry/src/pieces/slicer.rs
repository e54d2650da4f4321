//! Cutting a convex polygon into parallel strips.

use std::ops::RangeInclusive;

use super::{AffineFunction, Polygon};

/// Scratch space for cutting polygons into strips. Reusing it saves clearing it for each polygon.
#[derive(Default)]
pub struct PolygonSlicer {
    scratch: [Polygon; 3],
}

impl PolygonSlicer {
    /// Cuts `polygon` wherever `function` is a whole number, and calls `visit` with the number and
    /// the outline of each strip that is in `strips`. Strip `n` is where `n ≤ function < n + 1`.
    ///
    /// The strips are cut off one at a time from the low end. Each cut writes what remains of the
    /// polygon into a second buffer, and the two buffers then change places, so nothing is copied.
    #[inline]
    pub fn slice(
        &mut self,
        polygon: &Polygon,
        function: &AffineFunction,
        strips: RangeInclusive<i32>,
        mut visit: impl FnMut(i32, &Polygon),
    ) {
        let (min, max) = polygon.range(function);
        let lowest = floor(min);
        // This is ⌈max⌉ − 1, because a polygon that ends on a cut has no area beyond the cut.
        let highest = (-floor(-max) - 1).max(lowest);
        let first = lowest.max(*strips.start());
        let last = highest.min(*strips.end());
        if first > last {
            return;
        }

        let [strip, front_buffer, back_buffer] = &mut self.scratch;
        let mut remainder = front_buffer;
        let mut next_remainder = back_buffer;
        let mut is_whole = true;
        if lowest < first {
            polygon.split(function, first.into(), strip, remainder);
            is_whole = false;
        }
        for number in first..=last {
            let uncut = if is_whole { polygon } else { &*remainder };
            let outline = if number == highest {
                uncut
            } else {
                uncut.split(function, f64::from(number + 1), strip, next_remainder);
                std::mem::swap(&mut remainder, &mut next_remainder);
                is_whole = false;
                &*strip
            };
            if !outline.is_empty() {
                visit(number, outline);
            }
        }
    }
}

/// Rounds down, and saturates early enough that the caller's arithmetic cannot overflow.
///
/// Octex is compiled for the oldest x86-64 processors, where `f64::floor` is a library call.
#[inline]
fn floor(value: f64) -> i32 {
    let truncated = (value as i32).clamp(-i32::MAX + 2, i32::MAX - 2);
    truncated - i32::from(value < f64::from(truncated))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn strips_lie_between_their_cuts_and_add_up_to_the_whole_polygon() {
        let mut rng = fastrand::Rng::with_seed(1);
        for trial in 0..500 {
            // Whole numbers put corners and edges exactly on the cuts.
            let mut value =
                || if trial % 2 == 0 { rng.f64() * 12.0 - 6.0 } else { rng.i32(-3..3).into() };
            let function = AffineFunction::from_corner_values([value(), value(), value()]);
            let mut area = 0.0;
            for strips in [-10..=-1, 0..=10] {
                let mut slicer = PolygonSlicer::default();
                slicer.slice(&Polygon::TRIANGLE, &function, strips, |number, strip| {
                    let (min, max) = strip.range(&function);
                    assert!(min > f64::from(number) - 1e-9);
                    assert!(max < f64::from(number + 1) + 1e-9);
                    area += strip.area();
                });
            }
            assert!((area - 0.5).abs() < 1e-12, "{function:?}");
        }
    }
}
