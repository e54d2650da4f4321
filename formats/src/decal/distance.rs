//! The distance to the outline of a picture, which interpolates well where its coverage would blur.

use glam::{Vec2, vec2};

/// For each texel, in rows, how far inside it is of where `coverage` is ½. The outline is found by
/// marching squares, and each texel hears of its nearest stretch from its neighbours, as in
/// Danielsson's "Euclidean distance mapping" (1980). `step` is the size of a texel.
pub(super) fn distances(
    [width, height]: [usize; 2],
    step: Vec2,
    coverage: impl Fn(usize, usize) -> f32,
) -> Vec<f32> {
    let levels = Vec::from_iter(
        (0..width * height).map(|index| coverage(index % width, index / width) - 0.5),
    );
    let centre = |index: usize| vec2((index % width) as f32, (index / width) as f32) * step;
    let mut stretches = Vec::<[Vec2; 2]>::new();
    let mut nearest = vec![(f32::INFINITY, 0u32); levels.len()];
    let offer = |nearest: &mut (f32, u32), index: usize, stretches: &[[Vec2; 2]], number: u32| {
        let [a, b] = stretches[number as usize];
        let point = centre(index);
        let along =
            ((point - a).dot(b - a) / a.distance_squared(b).max(f32::MIN_POSITIVE)).clamp(0.0, 1.0);
        let distance = a.lerp(b, along).distance(point);
        if distance < nearest.0 {
            *nearest = (distance, number);
        }
    };
    for first in (0..(height - 1) * width).filter(|first| first % width + 1 < width) {
        let corners = [first, first + 1, first + width + 1, first + width];
        let mut crossings = (0..4).filter_map(|edge| {
            let from = corners[edge];
            let to = corners[(edge + 1) % 4];
            let a = levels[from];
            let b = levels[to];
            ((a < 0.0) != (b < 0.0)).then(|| centre(from).lerp(centre(to), a / (a - b)))
        });
        while let Some((a, b)) = crossings.next().zip(crossings.next()) {
            stretches.push([a, b]);
            for corner in corners {
                offer(&mut nearest[corner], corner, &stretches, stretches.len() as u32 - 1);
            }
        }
    }
    let mut hear = |x: usize, y: usize, steps: &[(isize, isize)]| {
        for (dx, dy) in steps {
            let from_x = x.wrapping_add_signed(*dx);
            let from_y = y.wrapping_add_signed(*dy);
            if from_x < width
                && from_y < height
                && let (..f32::INFINITY, number) = nearest[from_y * width + from_x]
            {
                offer(&mut nearest[y * width + x], y * width + x, &stretches, number);
            }
        }
    };
    for (y, dy) in (0..height).map(|y| (y, -1)).chain((0..height).rev().map(|y| (y, 1))) {
        (0..width).for_each(|x| hear(x, y, &[(-1, 0), (-1, dy), (0, dy), (1, dy)]));
        (0..width).rev().for_each(|x| hear(x, y, &[(1, 0)]));
    }
    nearest.iter().zip(levels).map(|(nearest, level)| nearest.0.copysign(level)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_soft_disc_gives_the_distance_to_its_circle() {
        let inside =
            |x: usize, y: usize| 20.0 - vec2(x as f32 - 31.3, 2.0 * y as f32 - 28.6).length();
        let found =
            distances([64, 32], vec2(1.0, 2.0), |x, y| (inside(x, y) / 6.0 + 0.5).clamp(0.0, 1.0));
        for (index, distance) in found.into_iter().enumerate() {
            // Away from the outline, a texel may hear of a stretch that is not quite the nearest.
            let wanted = inside(index % 64, index / 64);
            let bound = if wanted.abs() < 2.0 { 0.04 } else { 0.2 };
            assert!((distance - wanted).abs() < bound, "{distance} at {index}");
        }
    }
}
