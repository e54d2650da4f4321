//! Bilinear interpolation between the pixels of an image.

use glam::{DVec2, IVec2, Vec4};

/// Interpolates an image at `position`, which is in pixels from the image's top left corner.
///
/// Pixel centres lie at half-integer positions. The border pixels extend to the edge of the image,
/// and everything beyond the edge is clear. `pixel_at` is only asked for pixels inside the image.
#[inline]
pub(super) fn bilinear(
    [width, height]: [u32; 2],
    position: DVec2,
    pixel_at: impl Fn(IVec2) -> Vec4,
) -> Vec4 {
    let size = IVec2::new(width as i32, height as i32);
    if !(position.cmpge(DVec2::ZERO).all() && position.cmple(size.as_dvec2()).all()) {
        return Vec4::ZERO;
    }
    // Find the first pixel whose centre is past the position. The position is not negative, so
    // truncation rounds down.
    let next = (position + 0.5).as_ivec2();
    let fraction = (position + 0.5 - next.as_dvec2()).as_vec2();
    let low = (next - 1).max(IVec2::ZERO);
    let high = next.min(size - 1);

    let lerp = |from: Vec4, to: Vec4, fraction: f32| from + (to - from) * fraction;
    let along_row =
        |y: i32| lerp(pixel_at(IVec2::new(low.x, y)), pixel_at(IVec2::new(high.x, y)), fraction.x);
    lerp(along_row(low.y), along_row(high.y), fraction.y)
}
