//! The signed distance from each texel of an image to the outline of its coverage.
//!
//! Marching squares finds the outline as short segments, and each texel at a corner of a segment's
//! square starts with the nearest of those. Two sweeps over the image then let each texel take a
//! neighbour's segment if that is nearer than its own, as in Danielsson, "Euclidean distance
//! mapping" (1980). The result is always the exact distance to some segment. Far from the outline,
//! that segment may be slightly further away than the nearest.

use glam::{Vec2, vec2};

/// Returns the distance of each texel, in rows, from the outline where `coverage` is ½. It is
/// positive inside. `texel_size` is the width and height of a texel in the units of the result.
pub(super) fn signed_distances(
    size @ [width, height]: [usize; 2],
    texel_size: Vec2,
    coverage: impl Fn(usize, usize) -> f32,
) -> Vec<f32> {
    let levels = Vec::from_iter(
        (0..width * height).map(|texel| coverage(texel % width, texel / width) - 0.5),
    );
    let mut transform = DistanceTransform::new(size, texel_size);
    transform.trace_outline(&levels);
    transform.propagate();
    let nearest = transform.nearest.iter();
    nearest.zip(levels).map(|(nearest, level)| nearest.distance.copysign(level)).collect()
}

/// The nearest segment that a texel knows of. The distance is infinite until it knows of any.
#[derive(Clone, Copy)]
struct NearestSegment {
    distance: f32,
    segment: u32,
}

/// The outline of an image, and what each texel knows of it. Texels are numbered in rows.
struct DistanceTransform {
    width: usize,
    height: usize,
    texel_size: Vec2,
    segments: Vec<[Vec2; 2]>,
    nearest: Vec<NearestSegment>,
}

impl DistanceTransform {
    fn new([width, height]: [usize; 2], texel_size: Vec2) -> Self {
        let unknown = NearestSegment { distance: f32::INFINITY, segment: 0 };
        let nearest = vec![unknown; width * height];
        Self { width, height, texel_size, segments: Vec::new(), nearest }
    }

    fn centre(&self, texel: usize) -> Vec2 {
        vec2((texel % self.width) as f32, (texel / self.width) as f32) * self.texel_size
    }

    /// Finds the segments along which `levels` are zero, in each square of four texels.
    fn trace_outline(&mut self, levels: &[f32]) {
        let width = self.width;
        for first in (0..(self.height - 1) * width).filter(|first| first % width + 1 < width) {
            let corners = [first, first + 1, first + width + 1, first + width];
            // The outline crosses an even number of the square's edges, and joins them in pairs.
            let mut start = None;
            for edge in 0..4 {
                let from = corners[edge];
                let to = corners[(edge + 1) % 4];
                if (levels[from] < 0.0) == (levels[to] < 0.0) {
                    continue;
                }
                let fraction = levels[from] / (levels[from] - levels[to]);
                let crossing = self.centre(from).lerp(self.centre(to), fraction);
                match start.take() {
                    None => start = Some(crossing),
                    Some(start) => self.add_segment([start, crossing], corners),
                }
            }
        }
    }

    fn add_segment(&mut self, ends: [Vec2; 2], corners: [usize; 4]) {
        let segment = self.segments.len() as u32;
        self.segments.push(ends);
        for corner in corners {
            self.keep_if_nearer(corner, segment);
        }
    }

    /// Sweeps down the image and then up it. Each row is swept to the right and then to the left.
    fn propagate(&mut self) {
        let downward = (0..self.height).map(|y| (y, -1));
        let upward = (0..self.height).rev().map(|y| (y, 1));
        for (y, to_previous_row) in downward.chain(upward) {
            let visited =
                [(-1, 0), (-1, to_previous_row), (0, to_previous_row), (1, to_previous_row)];
            for x in 0..self.width {
                self.try_neighbours(x, y, &visited);
            }
            for x in (0..self.width).rev() {
                self.try_neighbours(x, y, &[(1, 0)]);
            }
        }
    }

    /// Lets a texel try the segment of each neighbour at `offsets`.
    fn try_neighbours(&mut self, x: usize, y: usize, offsets: &[(isize, isize)]) {
        for &(dx, dy) in offsets {
            let neighbour_x = x.wrapping_add_signed(dx);
            let neighbour_y = y.wrapping_add_signed(dy);
            if neighbour_x < self.width && neighbour_y < self.height {
                let neighbour = self.nearest[neighbour_y * self.width + neighbour_x];
                if neighbour.distance < f32::INFINITY {
                    self.keep_if_nearer(y * self.width + x, neighbour.segment);
                }
            }
        }
    }

    fn keep_if_nearer(&mut self, texel: usize, segment: u32) {
        let distance = distance_to_segment(self.centre(texel), self.segments[segment as usize]);
        if distance < self.nearest[texel].distance {
            self.nearest[texel] = NearestSegment { distance, segment };
        }
    }
}

fn distance_to_segment(point: Vec2, [a, b]: [Vec2; 2]) -> f32 {
    let along = (point - a).dot(b - a) / a.distance_squared(b).max(f32::MIN_POSITIVE);
    a.lerp(b, along.clamp(0.0, 1.0)).distance(point)
}

#[cfg(test)]
mod tests {
    use super::*;

    const SIZE: [usize; 2] = [64, 32];
    const TEXEL_SIZE: Vec2 = vec2(1.0, 2.0);
    const RADIUS: f32 = 20.0;

    /// This allows for a few roundings of coordinates up to 64, which are 4e-6 each.
    const ROUNDING: f32 = 2e-5;

    /// The furthest that the traced outline can be inside the circle. It is never outside.
    ///
    /// Near the circle the coverage is linear in the depth, `RADIUS - r`, which is concave with a
    /// curvature of `1 / r`. A point of a segment is a weighted mean of its square's corners whose
    /// interpolated depth is 0. Its true depth is therefore from 0 to `(d / 2)² / (2 r)`, where the
    /// square's diagonal `d` is √5, and `r` is at least `RADIUS - d`. That comes to 0.0352.
    const OUTLINE_ERROR: f32 = 5.0 / (8.0 * (RADIUS - 2.2361));

    /// The most that the sweeps add by missing the nearest segment, 2 or more from the outline.
    ///
    /// The texels that are nearest to a short segment form a thin wedge, which may have gaps that
    /// the sweeps cannot cross. A texel beyond a gap keeps a segment a little to one side. The size
    /// of that error depends on how the outline lies on the grid, so this bound is measured and not
    /// derived: against a search of all the segments, the worst texel of this disc is off by
    /// 0.1275.
    const SWEEP_ERROR: f32 = 0.128;

    fn depth_in_disc(x: usize, y: usize) -> f32 {
        RADIUS - (vec2(x as f32, y as f32) * TEXEL_SIZE).distance(vec2(31.3, 28.6))
    }

    fn soft_disc(x: usize, y: usize) -> f32 {
        (depth_in_disc(x, y) / 6.0 + 0.5).clamp(0.0, 1.0)
    }

    #[test]
    fn a_soft_disc_gives_the_distance_to_its_circle() {
        let [width, height] = SIZE;
        let distances = signed_distances(SIZE, TEXEL_SIZE, soft_disc);
        assert_eq!(distances.len(), width * height);

        let coordinates = (0..height).flat_map(|y| (0..width).map(move |x| (x, y)));
        let levels = Vec::from_iter(coordinates.clone().map(|(x, y)| soft_disc(x, y) - 0.5));
        let mut outline = DistanceTransform::new(SIZE, TEXEL_SIZE);
        outline.trace_outline(&levels);

        for (texel, (x, y)) in coordinates.enumerate() {
            let depth = depth_in_disc(x, y);
            let to_segment = |&segment| distance_to_segment(outline.centre(texel), segment);
            let nearest = outline.segments.iter().map(to_segment).min_by(f32::total_cmp).unwrap();

            let outline_error = depth - nearest.copysign(depth);
            let allowed = -ROUNDING..=OUTLINE_ERROR;
            assert!(allowed.contains(&outline_error), "{outline_error} at {x}, {y}");

            // Within a texel's height of the outline, the sweeps find the nearest segment.
            let sweep_error = distances[texel] * depth.signum() - nearest;
            let allowed = 0.0..=if depth.abs() < 2.0 { ROUNDING } else { SWEEP_ERROR };
            assert!(allowed.contains(&sweep_error), "{sweep_error} at {x}, {y}");
        }
    }
}
