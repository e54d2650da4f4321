//! Footprint assembly: a row of linear lookups along the footprint's major axis, each as wide as its
//! minor axis. After Schilling, Knittel and Strasser.

use glam::{DVec2, DVec3};

use super::Query;
use super::site::{Frame, Site};

/// The taps of one lookup.
pub(super) struct Assembly {
    /// With the detail of one tap.
    pub centre: Site,
    /// One tap's width along the major axis, in the units of a point.
    step: DVec3,
    /// The major axis in taps' widths: 1 or more.
    length: f32,
}

impl Assembly {
    /// `None` for a point that is far outside or not finite.
    #[inline(always)]
    pub fn new(frame: &Frame, query: &Query, most_taps: u32) -> Option<Self> {
        let (point, normal, [dx, dy]) = frame.in_grid(query)?;
        // The ellipse's axes are the square roots of the eigenvalues of the sides' Gram matrix.
        let (xx, xy, yy) = (dx.length_squared(), dx.dot(dy), dy.length_squared());
        let (mean, radius) = ((xx + yy) / 2.0, DVec2::new((xx - yy) / 2.0, xy).length());
        let major = (mean + radius).sqrt() + f64::from(frame.blur);
        let minor = (mean - radius).max(0.0).sqrt() + f64::from(frame.blur);
        // Of two forms of the eigenvector, the one that cannot vanish.
        let axis = if xx >= yy {
            dx * (mean + radius - yy) + dy * xy
        } else {
            dx * xy + dy * (mean + radius - xx)
        };
        // Taps come in pairs. Past the cap they grow wider, and none is narrower than a cell.
        let width = minor.max(major / f64::from((most_taps & !1).max(1))).max(1.0);
        Some(Self {
            centre: Site { point, normal, detail: frame.detail(width as f32) },
            step: axis.normalize_or_zero() * width * frame.cell_in_fixed,
            length: ((major / width) as f32).clamp(1.0, most_taps as f32),
        })
    }

    /// Each tap and its weight. The axis is cut into widths from its middle outward, and the piece
    /// left at each end is a tap that weighs as much as its length: so a new pair fades in from
    /// nothing. Up to two widths, a single pair slides apart from the middle.
    #[inline(always)]
    pub fn taps(&self) -> impl Iterator<Item = (Site, f32)> {
        let half = self.length / 2.0;
        let count = if self.length == 1.0 { 1 } else { 2 * half.ceil() as u32 };
        (0..count).filter_map(move |number| {
            let inner = (number / 2) as f32;
            let piece = (half - inner).min(1.0);
            let (distance, weight) = if count <= 2 {
                (half - 0.5, 1.0 / count as f32)
            } else {
                (inner + piece / 2.0, piece / self.length)
            };
            let offset = self.step * f64::from(if number % 2 == 0 { distance } else { -distance });
            Some((Site { point: self.centre.point.moved(offset)?, ..self.centre }, weight))
        })
    }
}
