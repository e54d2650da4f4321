//! Fading paint where the camera only grazes the surface.

/// The fade follows the smooth normal, so that it shows no facets. But a coarse model would then be
/// smeared, so the cosine stays within this of the face's own, and within half of that cosine.
const MOST_BEND: f64 = 0.1;

#[derive(Clone, Copy)]
pub(super) struct Fade {
    /// The cosine at which paint is gone.
    gone: f64,
    /// How fast it comes in above that.
    slope: f64,
}

impl Fade {
    /// From the angles in degrees at which paint starts to fade and is gone.
    pub fn new(angles: [f64; 2]) -> Self {
        let [whole, gone] = angles.map(|degrees| libm::cos(degrees.to_radians()));
        Self {
            gone: if angles[0] < 90.0 { gone } else { -1.0 },
            slope: 1.0 / (whole - gone).max(1e-9),
        }
    }

    /// The cosine to fade by, given those of a face's own normal and of its smooth one.
    #[inline]
    pub fn cosine(flat: f64, smooth: f64) -> f64 {
        let bend = (flat / 2.0).min(MOST_BEND);
        smooth.max(flat - bend).min(flat + bend)
    }

    /// Whether a face that is seen at this cosine can get any paint.
    pub fn may_reach(&self, flat: f64) -> bool {
        Self::cosine(flat, 1.0) > self.gone
    }

    /// The share of paint that is left.
    #[inline]
    pub fn at(&self, cosine: f64) -> f32 {
        let rise = ((cosine - self.gone) * self.slope).clamp(0.0, 1.0) as f32;
        rise * rise * (3.0 - 2.0 * rise)
    }
}
