//! Footprint assembly: a row of linear lookups along the footprint's major axis, each as wide as its
//! minor axis. After Schilling, Knittel and Strasser.

use glam::{DVec2, DVec3};

use super::kernel::Kernel;
use super::layout::Layout;
use super::reader::{Answer, Reader};
use super::site::{Frame, Point, Site};
use super::wave::{Tap, WAVE, Wave};
use super::{Query, prefetch};

/// The most widths that one tap stands for. Two would be under a third of a width apart, and read
/// nearly the same.
const LONGEST_TAP: f32 = 4.0 / 3.0;

/// The taps of one lookup.
pub(super) struct Assembly {
    /// With the detail of one tap.
    pub centre: Site,
    /// One tap's width along the major axis, in the units of a point.
    step: DVec3,
    /// The major axis in taps' widths: 1 or more.
    length: f32,
}

/// `max` for numbers that are not NaN, in one instruction.
#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

impl Assembly {
    /// `None` for a point that is far outside or not finite.
    #[inline(always)]
    pub fn new(frame: &Frame, query: &Query, most_taps: u32) -> Option<Self> {
        let (point, normal, [dx, dy]) = frame.in_grid(query)?;
        // The ellipse's axes are the square roots of the eigenvalues of the sides' Gram matrix.
        let xx = dx.length_squared();
        let xy = dx.dot(dy);
        let yy = dy.length_squared();
        let mean = (xx + yy) / 2.0;
        let radius = DVec2::new((xx - yy) / 2.0, xy).length();
        let major = (mean + radius).sqrt() + f64::from(frame.blur);
        let minor = larger(mean - radius, 0.0).sqrt() + f64::from(frame.blur);
        // Of two forms of the eigenvector, the one that cannot vanish.
        let axis = if xx >= yy {
            dx * (mean + radius - yy) + dy * xy
        } else {
            dx * xy + dy * (mean + radius - xx)
        };
        // Past the cap taps grow wider, and none is narrower than a cell.
        let width = larger(minor, larger(major * f64::from(most_taps).recip(), 1.0));
        Some(Self {
            centre: Site { point, normal, detail: frame.detail(width as f32) },
            step: axis.normalize_or_zero() * width * frame.cell_in_fixed,
            length: ((major / width) as f32).clamp(1.0, most_taps as f32),
        })
    }

    /// The ends of the row of taps, or the centre for one that is out of reach.
    #[inline(always)]
    fn ends(&self) -> [Point; 2] {
        let outermost =
            if self.length > 2.0 { (self.length - 1.0) / 2.0 } else { spread(self.length) };
        let centre = self.centre.point;
        let reach = self.step * f64::from(outermost);
        [centre.moved(reach).unwrap_or(centre), centre.moved(-reach).unwrap_or(centre)]
    }

    /// Each tap and its weight. The axis is cut into whole widths from both ends inward, and the piece
    /// left in the middle weighs as much as its length. It fades in as one tap, and then slides apart
    /// into two, so nothing jumps as the count changes.
    #[inline(always)]
    pub fn taps(&self) -> impl Iterator<Item = (Site, f32)> {
        let whole = (self.length.ceil() as u32 - 1) & !1;
        let per_length = 1.0 / self.length;
        let middle = self.length - whole as f32;
        let in_middle = 1 + u32::from(middle > LONGEST_TAP);
        (0..whole + in_middle).filter_map(move |number| {
            let (distance, share) = if number < whole {
                ((self.length - 1.0) / 2.0 - (number / 2) as f32, 1.0)
            } else {
                (spread(middle), middle / in_middle as f32)
            };
            let offset = self.step * f64::from(if number % 2 == 0 { distance } else { -distance });
            Some((
                Site { point: self.centre.point.moved(offset)?, ..self.centre },
                share * per_length,
            ))
        })
    }
}

/// How far from its centre the taps of a piece of up to two widths are.
#[inline(always)]
fn spread(widths: f32) -> f32 {
    (widths - LONGEST_TAP).max(0.0) * (0.5 / (2.0 - LONGEST_TAP))
}

impl<K: Kernel, L: Layout> Reader<'_, K, L> {
    /// Adds the taps of a lookup that has a normal, after one wait for all their tiles.
    #[inline(always)]
    pub fn add_row(&self, assembly: &Assembly, answer: &mut Answer<L>) {
        prefetch::fetch(&self.tiles, assembly.ends(), assembly.centre.detail);
        for (site, weight) in assembly.taps() {
            self.add_fetched(Tap { weight, ..Tap::whole(&site, 0) }, answer);
        }
    }

    /// Puts the taps for the last of `answers` into `wave`, and adds the wave whenever it is full.
    #[inline(always)]
    pub fn add_assembly(&self, assembly: &Assembly, wave: &mut Wave, answers: &mut [Answer<L>]) {
        for (site, weight) in assembly.taps() {
            if wave.len == WAVE {
                self.add_wave(wave, answers);
            }
            wave.push(Tap { weight, ..Tap::whole(&site, answers.len() - 1) });
        }
    }
}
