//! The anisotropic filter, by the footprint assembly of Schilling, Knittel and Strasser's "Texram"
//! (1996).
//!
//! The footprint is an ellipse. The filter takes a row of linear lookups, called taps, along the
//! major axis, and each tap is as wide as the minor axis.

use glam::{DVec2, DVec3};

use crate::sampler::context::{LookupContext, PartialLookup};
use crate::sampler::forms::FormReader;
use crate::sampler::kernel::Kernel;
use crate::sampler::layout::ValueLayout;
use crate::sampler::options::Query;
use crate::sampler::packet::{LinearTap, PACKET_SIZE, Packet};
use crate::sampler::prefetch::prefetch_lookup;
use crate::sampler::site::{FixedPoint, LookupSite, QueryMapping};

/// The longest piece of the major axis that one tap stands for, in tap widths. Two taps on a
/// shorter piece would be less than a third of a width apart, and would read nearly the same value.
const MAX_TAP_LENGTH: f32 = 4.0 / 3.0;

/// The taps of one lookup.
pub(in crate::sampler) struct TapRow {
    /// The centre of the row, with the levels that every tap reads.
    pub centre: LookupSite,
    /// One tap's width along the major axis, in the units of a fixed point.
    step: DVec3,
    /// The length of the major axis in tap widths, which is at least 1.
    length: f32,
}

/// Returns the larger of two numbers that are not NaN, in one instruction.
#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

impl TapRow {
    /// Lays out the taps of a query. Returns `None` for a point that is far outside or not finite.
    #[inline(always)]
    pub fn new(mapping: &QueryMapping, query: &Query, max_taps: u32) -> Option<Self> {
        let (point, normal, [dx, dy]) = mapping.in_grid(query)?;
        // The ellipse's axes are the square roots of the eigenvalues of the Gram matrix of the two
        // derivatives.
        let xx = dx.length_squared();
        let xy = dx.dot(dy);
        let yy = dy.length_squared();
        let mean = (xx + yy) / 2.0;
        let radius = DVec2::new((xx - yy) / 2.0, xy).length();
        let major = (mean + radius).sqrt() + f64::from(mapping.blur);
        let minor = larger(mean - radius, 0.0).sqrt() + f64::from(mapping.blur);
        // The eigenvector has two forms, and this takes the form that cannot vanish.
        let axis = if xx >= yy {
            dx * (mean + radius - yy) + dy * xy
        } else {
            dx * xy + dy * (mean + radius - xx)
        };
        // Taps grow wider when more would exceed the limit, and no tap is narrower than a cell.
        let width = larger(minor, larger(major * f64::from(max_taps).recip(), 1.0));
        Some(Self {
            centre: LookupSite { point, normal, levels: mapping.levels_for(width as f32) },
            step: axis.normalize_or_zero() * width * mapping.cell_in_fixed,
            length: ((major / width) as f32).clamp(1.0, max_taps as f32),
        })
    }

    /// Returns the ends of the row. The centre stands in for an end that is out of reach.
    #[inline(always)]
    fn ends(&self) -> [FixedPoint; 2] {
        let outermost =
            if self.length > 2.0 { (self.length - 1.0) / 2.0 } else { middle_offset(self.length) };
        let centre = self.centre.point;
        let reach = self.step * f64::from(outermost);
        [centre.moved(reach).unwrap_or(centre), centre.moved(-reach).unwrap_or(centre)]
    }

    /// Returns each tap and its weight.
    ///
    /// The axis is cut into whole widths from both ends inward, and the piece that is left in the
    /// middle weighs as much as its length. That piece fades in as one tap, and then slides apart
    /// into two, so the value never jumps as the number of taps changes.
    #[inline(always)]
    pub fn taps(&self) -> impl Iterator<Item = (LookupSite, f32)> {
        let outer_taps = (self.length.ceil() as u32 - 1) & !1;
        let per_length = 1.0 / self.length;
        let middle = self.length - outer_taps as f32;
        let middle_taps = 1 + u32::from(middle > MAX_TAP_LENGTH);
        (0..outer_taps + middle_taps).filter_map(move |number| {
            let (distance, covered_length) = if number < outer_taps {
                ((self.length - 1.0) / 2.0 - (number / 2) as f32, 1.0)
            } else {
                (middle_offset(middle), middle / middle_taps as f32)
            };
            let offset = self.step * f64::from(if number % 2 == 0 { distance } else { -distance });
            Some((
                LookupSite { point: self.centre.point.moved(offset)?, ..self.centre },
                covered_length * per_length,
            ))
        })
    }
}

/// Returns how far from its centre the taps of the middle piece are, for a piece of up to two
/// widths.
#[inline(always)]
fn middle_offset(widths: f32) -> f32 {
    (widths - MAX_TAP_LENGTH).max(0.0) * (0.5 / (2.0 - MAX_TAP_LENGTH))
}

impl<K: Kernel, F: FormReader, L: ValueLayout> LookupContext<'_, K, F, L> {
    /// Adds the taps of a lookup that has a normal, after one wait for all their tiles.
    #[inline(always)]
    pub fn add_row(&self, row: &TapRow, lookup: &mut PartialLookup<L>) {
        prefetch_lookup(&self.tiles, row.ends(), row.centre.levels);
        for (site, weight) in row.taps() {
            self.add_prefetched(LinearTap { weight, ..LinearTap::whole(&site, 0) }, lookup);
        }
    }

    /// Puts the taps for the last of `lookups` into `packet`, and adds the packet whenever it is
    /// full.
    #[inline(always)]
    pub fn push_row(&self, row: &TapRow, packet: &mut Packet, lookups: &mut [PartialLookup<L>]) {
        for (site, weight) in row.taps() {
            if packet.len == PACKET_SIZE {
                self.add_packet(packet, lookups);
            }
            packet.push(LinearTap { weight, ..LinearTap::whole(&site, lookups.len() - 1) });
        }
    }
}
