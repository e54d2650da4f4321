//! Footprint assembly: a row of linear lookups along the footprint's major axis, each as wide as its
//! minor axis. After Schilling, Knittel and Strasser.

use glam::{DVec2, DVec3};

use super::Query;
use super::kernel::Kernel;
use super::layout::Layout;
use super::reader::{Answer, Reader};
use super::site::{Frame, Site};
use super::wave::{Tap, Wave};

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
        // Past the cap taps grow wider, and none is narrower than a cell.
        let width = minor.max(major / f64::from(most_taps)).max(1.0);
        Some(Self {
            centre: Site { point, normal, detail: frame.detail(width as f32) },
            step: axis.normalize_or_zero() * width * frame.cell_in_fixed,
            length: ((major / width) as f32).clamp(1.0, most_taps as f32),
        })
    }

    #[inline(always)]
    pub fn count(&self) -> u32 {
        self.length.ceil() as u32
    }

    /// Each tap and its weight. The axis is cut into whole widths from both ends inward, and the piece
    /// left in the middle weighs as much as its length. It fades in as one tap, and then slides apart
    /// into two, so nothing jumps as the count changes.
    #[inline(always)]
    pub fn taps(&self) -> impl Iterator<Item = (Site, f32)> {
        let count = self.count();
        let (whole, per_length) = ((count - 1) & !1, 1.0 / self.length);
        let middle = self.length - whole as f32;
        (0..count).filter_map(move |number| {
            let distance = ((self.length - 1.0) / 2.0 - (number / 2) as f32).max(0.0);
            let share = if number < whole { 1.0 } else { middle / (count - whole) as f32 };
            let offset = self.step * f64::from(if number % 2 == 0 { distance } else { -distance });
            Some((
                Site { point: self.centre.point.moved(offset)?, ..self.centre },
                share * per_length,
            ))
        })
    }
}

impl<K: Kernel, L: Layout> Reader<'_, K, L> {
    /// Puts the taps for the last of `answers` into `wave`, and adds the wave whenever it is full.
    #[inline(always)]
    pub fn add_assembly<const N: usize>(
        &self,
        assembly: &Assembly,
        wave: &mut Wave<N>,
        answers: &mut [Answer<L>],
    ) {
        for (site, weight) in assembly.taps() {
            if wave.len == N {
                self.add_wave(wave, answers);
            }
            wave.push(Tap { weight, ..Tap::whole(&site, answers.len() - 1) });
        }
    }
}
