//! The tricubic B-spline filter: 4³ cells, read as eight groups of 2³.

use glam::Vec3;

use super::aim::Aim;
use super::kernel::{Kernel, with_kernel};
use super::layout::Layout;
use super::reader::{Answer, Reader};
use super::records::Records;
use super::site::{Point, Site};
use super::tally::Tally;
use super::weights::along;
use crate::Level;
use crate::grid::corner;

/// The weights of four cells in a row, at `t` of the way from the second to the third.
#[inline(always)]
fn b_spline(t: Vec3) -> [Vec3; 4] {
    let s = 1.0 - t;
    let inner = |t: Vec3| 2.0 / 3.0 - t * t * (1.0 - t / 2.0);
    [s * s * s / 6.0, inner(t), inner(s), t * t * t / 6.0]
}

/// How far a level is believed, given the filter's weight on the cells that it has.
///
/// A point's own cell has at least 0.11 of the weight, and a sheet two cells away 0.02. Such a sheet
/// may be finer than the surface at the point, and must not take it over for being the only one there.
#[inline(always)]
fn trust(occupied: f32) -> f32 {
    let t = ((occupied - 0.04) / 0.07).clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}

impl<K: Kernel, L: Layout> Reader<'_, K, L> {
    #[inline(never)]
    pub fn add_cubic(&self, site: &Site, answer: &mut Answer<L>) {
        with_kernel!(self.k, {
            for (detail, share) in self.details(site) {
                let mut level = detail.level;
                let mut for_next = share * detail.blend;
                let mut open = share - for_next;
                loop {
                    let (tally, occupied) = self.tally_cubic(site.point, level, answer);
                    let believed = if level == Level::ROOT { open } else { open * trust(occupied) };
                    open = (open - believed)
                        + tally.settle(believed, &mut answer.value)
                        + std::mem::take(&mut for_next);
                    if open == 0.0 || level == Level::ROOT {
                        break;
                    }
                    level = level.coarser(1);
                }
            }
        });
    }

    #[inline(always)]
    fn tally_cubic(&self, point: Point, level: Level, answer: &Answer<L>) -> (Tally<L>, f32) {
        let k = self.k;
        let (second, fractions) = point.between_centres(level);
        let spline = b_spline(fractions.into());
        let mut tally = Tally::EMPTY;
        let mut occupied = 0.0;
        for group in (0..8).map(corner) {
            let mut weights = k.float(1.0);
            let mut present = k.word(0);
            for axis in 0..3 {
                let first = 2 * group[axis] as usize;
                weights =
                    k.mul(weights, along(k, axis, spline[first][axis], spline[first + 1][axis]));
            }
            for share in
                Aim::from_lowest(level, second - 1 + 2 * group, fractions).shares(&self.tiles)
            {
                let records = self.locate(&share);
                let found = k.without(k.word(!0), records.absent(k, 0));
                if k.meet(found, found) {
                    present = k.or(present, found);
                    self.weigh(&records, weights, &answer.toward, &mut tally);
                }
            }
            occupied += k.sum(k.keep(weights, present));
        }
        (tally, occupied)
    }
}
