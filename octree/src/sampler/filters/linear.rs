//! Trilinear lookups between two levels, singly or a packet at a time.
//!
//! A *tap* is one such lookup. The linear filter takes one tap, and the anisotropic filter several.
//!
//! One lookup is a long chain of steps, each of which waits for the last. A packet therefore takes
//! every tap through one step before any goes on to the next: find the tiles, locate the sides,
//! weigh them, and resolve the sums. Taps that met placeholder cells, or no cells, then go round
//! again one level coarser.

use crate::codec::SideLayer;
use crate::sampler::context::{CornerSides, LookupContext, PartialLookup};
use crate::sampler::forms::{FormReader, LocatedSides};
use crate::sampler::kernel::{Kernel, with_kernel};
use crate::sampler::layout::ValueLayout;
use crate::sampler::level_sum::LevelSum;
use crate::sampler::packet::{LinearTap, PACKET_SIZE, Packet, PacketStencils};
use crate::sampler::prefetch::prefetch_lookup;
use crate::sampler::site::{FixedPoint, LevelBlend, LookupSite};
use crate::sampler::stencil::{Stencil, StencilPart};
use crate::sampler::weights::{QueryNormal, trilinear};
use crate::tree::Level;

impl<'t, K: Kernel, F: FormReader, L: ValueLayout> LookupContext<'t, K, F, L> {
    /// Adds `weight` times the lookup at any site.
    #[inline(always)]
    pub fn add_linear(&self, site: &LookupSite, weight: f32, lookup: &mut PartialLookup<L>) {
        for (levels, fraction) in self.weighted_levels(site) {
            self.add_tap(
                LinearTap { point: site.point, levels, weight: weight * fraction, lookup: 0 },
                lookup,
            );
        }
    }

    /// Does [`LookupContext::add_linear`] for a site that has a normal, with no function call in
    /// the usual case.
    #[inline(always)]
    pub fn add_linear_with_normal(&self, site: &LookupSite, lookup: &mut PartialLookup<L>) {
        prefetch_lookup(&self.tiles, [site.point], site.levels);
        self.add_prefetched(LinearTap::whole(site, 0), lookup);
    }

    /// Adds a tap that has a normal, once its tiles have been prefetched.
    #[inline(always)]
    pub fn add_prefetched(&self, tap: LinearTap, lookup: &mut PartialLookup<L>) {
        if let Some(rest) = self.add_two_levels(tap, lookup) {
            self.add_rest(rest, lookup);
        }
    }

    /// Adds the part of a tap that its first two levels could not answer for.
    #[inline(never)]
    fn add_rest(&self, tap: LinearTap, lookup: &mut PartialLookup<L>) {
        self.add_tap(with_kernel!(self.kernel, { self.skip_empty_levels(tap, lookup) }), lookup);
    }

    /// Adds a tap, and goes on to coarser levels until all its weight is resolved.
    #[inline(never)]
    fn add_tap(&self, mut tap: LinearTap, lookup: &mut PartialLookup<L>) {
        with_kernel!(self.kernel, {
            loop {
                prefetch_lookup(&self.tiles, [tap.point], tap.levels);
                let Some(rest) = self.add_two_levels(tap, lookup) else { break };
                tap = self.skip_empty_levels(rest, lookup);
            }
        });
    }

    /// Moves a tap that has found nothing up to the finest level that has cells around it.
    ///
    /// Where the texture is plain, pruning leaves many levels empty, and a lookup with no footprint
    /// would try each. Every cell has a parent, so the levels with cells around a point run from
    /// the root without a gap. The search for their end starts where the last search ended.
    #[inline(always)]
    fn skip_empty_levels(&self, mut tap: LinearTap, lookup: &PartialLookup<L>) -> LinearTap {
        if L::weight(&lookup.value) > 0.0 {
            return tap;
        }
        let last_level = self.tiles.last_level();
        let finest = tap.levels.level;
        let mut level = last_level.get().min(finest);
        let mut has_gone_up = false;
        while level > Level::ROOT && !self.has_cells(tap.point, level) {
            level = level.coarser(1);
            has_gone_up = true;
        }
        while !has_gone_up && level < finest && self.has_cells(tap.point, level.finer()) {
            level = level.finer();
        }
        last_level.set(level);
        tap.levels.level = level;
        tap
    }

    /// Tells whether any of the eight cells around `point` exists.
    #[inline(always)]
    fn has_cells(&self, point: FixedPoint, level: Level) -> bool {
        let k = self.kernel;
        let mut absent = k.word(!0);
        for part in Stencil::at(point, level).parts(&self.tiles) {
            absent = k.and(absent, self.locate(&part).absent(k, 0));
        }
        k.intersects(k.and_not(k.word(!0), absent), k.word(!0))
    }

    /// Adds a tap's two levels, and returns the part of the tap that a coarser level must answer
    /// for. The two levels take each step side by side, so that their waits overlap.
    #[inline(always)]
    fn add_two_levels(&self, tap: LinearTap, lookup: &mut PartialLookup<L>) -> Option<LinearTap> {
        let LevelBlend { level, blend } = tap.levels;
        let tiles = &self.tiles;
        let stencils = [Stencil::at(tap.point, level), Stencil::at(tap.point, level.coarser(1))];
        let first_layers = [
            stencils[0].first_layer(tiles),
            if blend > 0.0 { stencils[1].first_layer(tiles) } else { None },
        ];
        let first_parts = [
            self.locate_first_part(&stencils[0], first_layers[0]),
            self.locate_first_part(&stencils[1], first_layers[1]),
        ];
        let mut level_sums = [LevelSum::EMPTY; 2];
        self.weigh_first_part(
            &stencils[0],
            &first_parts[0],
            &lookup.query_normal,
            &mut level_sums[0],
        );
        self.weigh_first_part(
            &stencils[1],
            &first_parts[1],
            &lookup.query_normal,
            &mut level_sums[1],
        );
        let has_more = |step: usize| {
            stencils[step].is_straddled() | first_layers[step].is_some_and(|layer| !layer.is_last())
        };
        if has_more(0) {
            self.weigh_later_parts(
                &stencils[0],
                first_layers[0],
                &lookup.query_normal,
                &mut level_sums[0],
            );
        }
        if (blend > 0.0) & has_more(1) {
            self.weigh_later_parts(
                &stencils[1],
                first_layers[1],
                &lookup.query_normal,
                &mut level_sums[1],
            );
        }
        resolve(&tap, level_sums.each_ref(), &mut lookup.value)
    }

    #[inline(always)]
    fn locate_first_part(
        &self,
        stencil: &Stencil,
        first_layer: Option<SideLayer<'t>>,
    ) -> Option<CornerSides<'t, K, F>> {
        Some(self.locate(&StencilPart {
            layer: first_layer?,
            highest: stencil.highest,
            stencil: 0,
        }))
    }

    /// Adds the first part of a stencil, which is usually its only part.
    #[inline(always)]
    fn weigh_first_part(
        &self,
        stencil: &Stencil,
        located: &Option<CornerSides<'t, K, F>>,
        query_normal: &QueryNormal,
        level_sum: &mut LevelSum<L>,
    ) {
        if let Some(located) = located {
            self.weigh(located, trilinear(self.kernel, stencil.fractions), query_normal, level_sum);
        }
    }

    /// Adds the other parts of a stencil.
    #[inline(always)]
    fn weigh_later_parts(
        &self,
        stencil: &Stencil,
        first_layer: Option<SideLayer<'t>>,
        query_normal: &QueryNormal,
        level_sum: &mut LevelSum<L>,
    ) {
        for part in stencil.parts_from(&self.tiles, first_layer.and_then(|layer| layer.next())) {
            self.weigh(
                &self.locate(&part),
                trilinear(self.kernel, stencil.fractions),
                query_normal,
                level_sum,
            );
        }
    }

    /// Adds every tap to its lookup, and leaves the packet empty.
    #[inline(never)]
    pub fn add_packet(&self, packet: &mut Packet, lookups: &mut [PartialLookup<L>]) {
        with_kernel!(self.kernel, {
            let mut stencils = PacketStencils::EMPTY;
            while packet.len > 0 {
                packet.place_stencils(&mut stencils);
                let mut level_sums = [const { [LevelSum::EMPTY; PACKET_SIZE] }; 2];
                self.sum_packet(packet, &stencils, lookups, &mut level_sums);
                let [fine, coarse] = &level_sums;
                let lanes = std::mem::take(&mut packet.len);
                for lane in 0..lanes.min(PACKET_SIZE) {
                    let tap = packet.get(lane);
                    let both = [&fine[lane], &coarse[lane]];
                    if let Some(rest) = resolve(&tap, both, &mut lookups[tap.lookup].value) {
                        packet.push(self.skip_empty_levels(rest, &lookups[tap.lookup]));
                    }
                }
            }
        });
    }
}

/// Adds what a tap's two levels know to `value`, and returns the part of the tap that a coarser
/// level must answer for.
#[inline(always)]
fn resolve<L: ValueLayout>(
    tap: &LinearTap,
    [fine, coarse]: [&LevelSum<L>; 2],
    value: &mut L::Sums,
) -> Option<LinearTap> {
    let mut level = tap.levels.level;
    let coarse_weight = tap.weight * tap.levels.blend;
    if fine.is_complete() & coarse.is_complete() {
        let mut sum = *value;
        fine.add_to(tap.weight - coarse_weight, &mut sum);
        coarse.add_to(coarse_weight, &mut sum);
        *value = sum;
        return None;
    }
    let mut unresolved = fine.resolve(tap.weight - coarse_weight, value);
    if tap.levels.blend > 0.0 {
        unresolved = coarse.resolve(unresolved + coarse_weight, value);
        level = level.coarser(1);
    }
    let levels = LevelBlend { level: level.coarser(1), blend: 0.0 };
    (unresolved > 0.0 && level > Level::ROOT).then_some(LinearTap {
        levels,
        weight: unresolved,
        ..*tap
    })
}
