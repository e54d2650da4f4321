//! Where a triangle lies in a map.

use glam::{DVec2, Vec2};
use octex_geometry::{AffineFunction, Moments};

use super::wrap::WrapMode;

/// The box filter reads three texels along each axis, which suffices for a box of this width.
const MAX_BOX_WIDTH: f32 = 2.0;

/// The mapping from the points of one triangle to a map.
#[derive(Clone, Copy)]
pub struct TexelMapping {
    /// The coordinates of each point, in texels to the right and down from the map's top left.
    pub coordinates: [AffineFunction; 2],
    /// The wrap mode of each of those two axes.
    pub wrap: [WrapMode; 2],
}

impl TexelMapping {
    /// Returns the centre and the squared widths, in texels, of the box that has the same mean and
    /// variance as a piece. Returns `None` if that box is too wide for the box filter.
    #[inline]
    pub fn equivalent_box(&self, moments: &Moments) -> Option<(DVec2, Vec2)> {
        let [x, y] = &self.coordinates;
        // A box of width w has a variance of w² / 12.
        let variances = DVec2::new(moments.variance_of(x), moments.variance_of(y));
        let squared_widths = 12.0 * variances.as_vec2();
        let centre = DVec2::new(x.value_at(moments.centroid), y.value_at(moments.centroid));
        let is_too_wide = squared_widths.cmpgt(Vec2::splat(MAX_BOX_WIDTH * MAX_BOX_WIDTH)).any();
        (!is_too_wide).then_some((centre, squared_widths))
    }
}
