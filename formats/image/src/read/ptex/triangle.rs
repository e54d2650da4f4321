//! Resampling the triangular texels of a Ptex triangle to square texels.
//!
//! A triangular face is the half of a square grid where u + v ≤ 1. Each square of that half holds
//! two triangular texels. The upright texel is stored at the square's own position, and the
//! inverted texel is stored at its mirror image across the face's long edge.

use crate::pixels::PixelSample;

/// Returns an image twice as wide and high as the stored `size` by `size` texels.
///
/// Each square becomes 2 by 2 texels: the upright texel, the inverted texel opposite it, and their
/// mean in the two corners between. Squares beyond the long edge repeat the nearest square on it.
pub(super) fn to_square_texels<S: PixelSample>(
    stored: &[S],
    channels: usize,
    size: usize,
) -> Vec<S> {
    let texel = |index: usize| &stored[index * channels..][..channels];
    let mut samples = Vec::with_capacity(4 * stored.len());
    for y in 0..2 * size {
        for x in 0..2 * size {
            let steps_beyond_edge = (x / 2 + y / 2).saturating_sub(size - 1);
            let u = x / 2 - steps_beyond_edge / 2;
            let v = y / 2 - steps_beyond_edge.div_ceil(2);
            let upright = v * size + u;
            // A square on the long edge has no inverted texel.
            let inverted =
                if u + v + 1 < size { (size - 1 - u) * size + size - 1 - v } else { upright };
            let fraction = (x % 2 + y % 2) as f32 / 2.0;
            let pairs = texel(upright).iter().zip(texel(inverted));
            samples.extend(pairs.map(|(&from, &to)| blend(from, to, fraction)));
        }
    }
    samples
}

/// Interpolates two samples. A sample that is not finite is passed on, to be refused or repaired.
fn blend<S: PixelSample>(from: S, to: S, fraction: f32) -> S {
    if !from.is_finite() {
        from
    } else if !to.is_finite() {
        to
    } else {
        S::nearest(from.value() * (1.0 - fraction) + to.value() * fraction)
    }
}
