//! Contours, which draw sharp edges from a distance field in the texture.
//!
//! Close up, the edge is where the distance crosses one half, and it is antialiased over the width
//! of a pixel. Once a pixel is larger than the contour's finest detail, a mean of distances says
//! nothing about thin strokes, so the contour fades to its filtered coverage.

use glam::Vec3;

/// A shape that is painted over the colour, with an edge that stays sharp at any magnification.
#[derive(Clone, Debug, PartialEq)]
pub struct LookContour {
    /// The part of its channels' names that comes before `.distance` and `.coverage`.
    pub name: String,
    /// The colour inside the shape.
    pub colour: Vec3,
    /// The reflectance inside the shape, if the contour changes it.
    pub reflectance: Option<f32>,
    /// The width of the edge, in pixels.
    pub width: f32,
    /// The size of the finest detail, in texture space. The distance runs from 0 to 1 over eight
    /// times this length.
    pub detail_size: f32,
}

impl LookContour {
    /// Returns how far the contour has faded from its distance to its coverage, for a footprint of
    /// that width.
    #[inline]
    fn coverage_blend(&self, footprint: f32) -> f32 {
        (footprint / self.detail_size - 0.5).clamp(0.0, 1.0)
    }

    /// Tells whether a pixel with this distance may hold part of the edge. The test allows for a
    /// distance that changes four times as fast as it should.
    #[inline]
    pub(super) fn may_cross_edge(&self, distance: f32, footprint: f32) -> bool {
        self.coverage_blend(footprint) < 1.0
            && (distance - 0.5).abs() * self.detail_size < self.width * footprint / 4.0
    }

    /// Returns the fraction of a pixel that is inside the shape.
    #[inline]
    pub(super) fn inside_fraction(
        &self,
        distance: f32,
        coverage: f32,
        distance_per_pixel: f32,
        footprint: f32,
    ) -> f32 {
        let sharp =
            (0.5 + (distance - 0.5) / (self.width * distance_per_pixel).max(1e-20)).clamp(0.0, 1.0);
        sharp + (coverage - sharp) * self.coverage_blend(footprint)
    }
}
