//! The tricubic B-spline filter, which reads 4³ cells as eight stencils of 2³.
//!
//! The filter reaches far enough to meet a nearby surface that is not the surface at the point. A
//! level therefore answers only in proportion to the weight of the cells that it has, and leaves
//! the rest to coarser levels.

use glam::Vec3;

use crate::sampler::context::{LookupContext, PartialLookup};
use crate::sampler::forms::{FormReader, LocatedSides};
use crate::sampler::kernel::{Kernel, with_kernel};
use crate::sampler::layout::ValueLayout;
use crate::sampler::level_sum::LevelSum;
use crate::sampler::site::{FixedPoint, LookupSite};
use crate::sampler::stencil::Stencil;
use crate::sampler::weights::select_by_corner;
use crate::tree::{Level, corner};

/// Returns the weights of four cells in a row, for a point that is `t` of the way from the second
/// to the third.
#[inline(always)]
fn b_spline(t: Vec3) -> [Vec3; 4] {
    let s = 1.0 - t;
    let inner = |t: Vec3| 2.0 / 3.0 - t * t * (1.0 - t / 2.0);
    [s * s * s / 6.0, inner(t), inner(s), t * t * t / 6.0]
}

/// Returns the fraction of the value that a level answers for, given the filter's weight on the
/// cells that exist there.
///
/// A point's own cell has at least 0.11 of the weight, and a sheet that is two cells away has 0.02.
/// Such a sheet may be finer than the surface at the point, and must not take over only because
/// nothing else is at its level.
#[inline(always)]
fn confidence(occupied: f32) -> f32 {
    let t = ((occupied - 0.04) / 0.07).clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}

impl<K: Kernel, F: FormReader, L: ValueLayout> LookupContext<'_, K, F, L> {
    /// Adds the cubic lookup at a site.
    #[inline(never)]
    pub fn add_cubic(&self, site: &LookupSite, lookup: &mut PartialLookup<L>) {
        with_kernel!(self.kernel, {
            for (levels, fraction) in self.weighted_levels(site) {
                let mut level = levels.level;
                let mut coarse_weight = fraction * levels.blend;
                let mut unresolved = fraction - coarse_weight;
                loop {
                    let (level_sum, occupied) = self.sum_cubic_level(site.point, level, lookup);
                    let trusted = if level == Level::ROOT {
                        unresolved
                    } else {
                        unresolved * confidence(occupied)
                    };
                    unresolved = (unresolved - trusted)
                        + level_sum.resolve(trusted, &mut lookup.value)
                        + std::mem::take(&mut coarse_weight);
                    if unresolved == 0.0 || level == Level::ROOT {
                        break;
                    }
                    level = level.coarser(1);
                }
            }
        });
    }

    /// Returns one level's sum, and the filter's total weight on the cells that exist.
    #[inline(always)]
    fn sum_cubic_level(
        &self,
        point: FixedPoint,
        level: Level,
        lookup: &PartialLookup<L>,
    ) -> (LevelSum<L>, f32) {
        let k = self.kernel;
        let (second_cell, fractions) = point.between_centres(level);
        let spline = b_spline(fractions.into());
        let mut level_sum = LevelSum::EMPTY;
        let mut occupied = 0.0;
        // The 4³ cells are read as eight stencils, one in each octant.
        for octant in (0..8).map(corner) {
            let mut weights = k.float(1.0);
            let mut present = k.word(0);
            for axis in 0..3 {
                let first = 2 * octant[axis] as usize;
                weights = k.mul(
                    weights,
                    select_by_corner(k, axis, spline[first][axis], spline[first + 1][axis]),
                );
            }
            let stencil = Stencil::from_lowest(level, second_cell - 1 + 2 * octant, fractions);
            for part in stencil.parts(&self.tiles) {
                let located = self.locate(&part);
                let exists = k.and_not(k.word(!0), located.absent(k, 0));
                if k.intersects(exists, exists) {
                    present = k.or(present, exists);
                    self.weigh(&located, weights, &lookup.query_normal, &mut level_sum);
                }
            }
            occupied += k.sum(k.mask_floats(weights, present));
        }
        (level_sum, occupied)
    }
}
