//! Fading paint where the camera only grazes the surface, and so would smear the paint.

/// The most by which the cosine that the fade uses may differ from the cosine of the face normal.
const MAX_COSINE_SHIFT: f64 = 0.1;

/// A smoothstep over the cosine between the surface's normal and the direction to the camera.
#[derive(Clone, Copy)]
pub(super) struct GrazingFade {
    /// The cosine at and below which no paint is left.
    cutoff_cosine: f64,
    /// The reciprocal of the range of cosines over which the paint fades.
    slope: f64,
}

impl GrazingFade {
    /// Makes a fade that starts at one angle and leaves no paint at another. The angles are in
    /// degrees. A fade that starts at 90 degrees leaves all the paint.
    pub fn new([start, end]: [f64; 2]) -> Self {
        let start_cosine = libm::cos(start.to_radians());
        let end_cosine = libm::cos(end.to_radians());
        Self {
            cutoff_cosine: if start < 90.0 { end_cosine } else { -1.0 },
            slope: 1.0 / (start_cosine - end_cosine).max(1e-9),
        }
    }

    /// Returns the cosine to fade by, given the cosines of the face normal and the smooth normal.
    ///
    /// The fade follows the smooth normal, so that the edges of triangles do not show. On a coarse
    /// model, that normal would let paint smear along faces that are seen almost edge on. The
    /// result therefore stays within [`MAX_COSINE_SHIFT`] of the face's cosine, and within half of
    /// that cosine.
    #[inline]
    pub fn shading_cosine(face_cosine: f64, smooth_cosine: f64) -> f64 {
        let max_shift = (face_cosine / 2.0).min(MAX_COSINE_SHIFT);
        smooth_cosine.max(face_cosine - max_shift).min(face_cosine + max_shift)
    }

    /// Tells whether a face that is seen at this cosine can get paint, whatever its smooth normal
    /// is.
    pub fn may_leave_paint(&self, face_cosine: f64) -> bool {
        Self::shading_cosine(face_cosine, 1.0) > self.cutoff_cosine
    }

    /// Returns the fraction of the paint that is left at `cosine`.
    #[inline]
    pub fn opacity(&self, cosine: f64) -> f32 {
        let ramp = ((cosine - self.cutoff_cosine) * self.slope).clamp(0.0, 1.0) as f32;
        ramp * ramp * (3.0 - 2.0 * ramp)
    }
}
