//! Trilinear lookups between two levels, singly or a wave at a time.
//!
//! One lookup is a long chain of steps that each wait for the last. So a wave takes every tap
//! through one step before any goes on to the next: find the tiles, locate the records, weigh them,
//! and settle. Taps that met covered cells, or none, then go round again a level coarser.

use super::aim::{Aim, Share};
use super::kernel::{Kernel, with_kernel};
use super::layout::Layout;
use super::prefetch;
use super::reader::{Answer, AtCorners, Reader};
use super::records::Records;
use super::site::{Detail, Point, Site};
use super::tally::Tally;
use super::wave::{Aims, Tap, WAVE, Wave};
use super::weights::{Toward, trilinear};
use crate::Level;
use crate::codec::layer::Layer;

impl<'t, K: Kernel, L: Layout> Reader<'t, K, L> {
    /// Adds `weight` times the lookup at any site.
    #[inline(always)]
    pub fn add_linear(&self, site: &Site, weight: f32, answer: &mut Answer<L>) {
        for (detail, share) in self.details(site) {
            self.add_tap(
                Tap { point: site.point, detail, weight: weight * share, answer: 0 },
                answer,
            );
        }
    }

    /// [`Reader::add_linear`] for a site that has a normal, with no call in the usual case.
    #[inline(always)]
    pub fn add_plain(&self, site: &Site, answer: &mut Answer<L>) {
        prefetch::fetch(&self.tiles, [site.point], site.detail);
        self.add_fetched(Tap::whole(site, 0), answer);
    }

    /// Adds a tap that has a normal, once its tiles have been asked for.
    #[inline(always)]
    pub fn add_fetched(&self, tap: Tap, answer: &mut Answer<L>) {
        if let Some(rest) = self.add_two_levels(tap, answer) {
            self.add_rest(rest, answer);
        }
    }

    #[inline(never)]
    fn add_rest(&self, tap: Tap, answer: &mut Answer<L>) {
        self.add_tap(with_kernel!(self.k, { self.past_empty_levels(tap, answer) }), answer);
    }

    #[inline(never)]
    fn add_tap(&self, mut tap: Tap, answer: &mut Answer<L>) {
        with_kernel!(self.k, {
            loop {
                prefetch::fetch(&self.tiles, [tap.point], tap.detail);
                let Some(rest) = self.add_two_levels(tap, answer) else { break };
                tap = self.past_empty_levels(rest, answer);
            }
        });
    }

    /// Under plain paint many levels are empty, and a lookup with no footprint would try each. A
    /// cell has a parent, so the levels with cells around a point run from the root without a gap;
    /// the search for their end starts where it last ended.
    #[inline(always)]
    fn past_empty_levels(&self, mut tap: Tap, answer: &Answer<L>) -> Tap {
        if answer.value.as_ref()[0] > 0.0 {
            return tap;
        }
        let last = self.tiles.last_level();
        let finest = tap.detail.level;
        let mut level = last.get().min(finest);
        let mut has_gone_up = false;
        while level > Level::ROOT && !self.has_cells(tap.point, level) {
            level = level.coarser(1);
            has_gone_up = true;
        }
        while !has_gone_up && level < finest && self.has_cells(tap.point, level.finer()) {
            level = level.finer();
        }
        last.set(level);
        tap.detail.level = level;
        tap
    }

    #[inline(always)]
    fn has_cells(&self, point: Point, level: Level) -> bool {
        let k = self.k;
        let mut absent = self.k.word(!0);
        for share in Aim::at(point, level).shares(&self.tiles) {
            absent = k.and(absent, self.locate(&share).absent(k, 0));
        }
        k.meet(k.without(k.word(!0), absent), k.word(!0))
    }

    /// Returns the part of the tap that a coarser level must answer. The two levels take each step
    /// side by side, so that their waits overlap.
    #[inline(always)]
    fn add_two_levels(&self, tap: Tap, answer: &mut Answer<L>) -> Option<Tap> {
        let Detail { level, blend } = tap.detail;
        let tiles = &self.tiles;
        let aims = [Aim::at(tap.point, level), Aim::at(tap.point, level.coarser(1))];
        let found = [aims[0].tile(tiles), if blend > 0.0 { aims[1].tile(tiles) } else { None }];
        let first = [self.locate_first(&aims[0], found[0]), self.locate_first(&aims[1], found[1])];
        let mut tallies = [Tally::EMPTY; 2];
        self.weigh_aim(&aims[0], &first[0], &answer.toward, &mut tallies[0]);
        self.weigh_aim(&aims[1], &first[1], &answer.toward, &mut tallies[1]);
        let has_more = |step: usize| {
            aims[step].is_straddled() | found[step].is_some_and(|layer| !layer.is_last())
        };
        if has_more(0) {
            self.weigh_later(&aims[0], found[0], &answer.toward, &mut tallies[0]);
        }
        if (blend > 0.0) & has_more(1) {
            self.weigh_later(&aims[1], found[1], &answer.toward, &mut tallies[1]);
        }
        settle(&tap, tallies.each_ref(), &mut answer.value)
    }

    #[inline(always)]
    fn locate_first(&self, aim: &Aim, tile: Option<Layer<'t>>) -> Option<AtCorners<'t, K, L>> {
        Some(self.locate(&Share { layer: tile?, highest: aim.highest, aim: 0 }))
    }

    #[inline(always)]
    fn weigh_aim(
        &self,
        aim: &Aim,
        records: &Option<AtCorners<'t, K, L>>,
        toward: &Toward,
        tally: &mut Tally<L>,
    ) {
        if let Some(records) = records {
            self.weigh(records, trilinear(self.k, aim.fractions), toward, tally);
        }
    }

    #[inline(always)]
    fn weigh_later(
        &self,
        aim: &Aim,
        tile: Option<Layer<'t>>,
        toward: &Toward,
        tally: &mut Tally<L>,
    ) {
        for share in aim.shares_from(&self.tiles, tile.and_then(|first| first.next())) {
            self.weigh(&self.locate(&share), trilinear(self.k, aim.fractions), toward, tally);
        }
    }

    /// Adds every tap to its answer, and leaves the wave empty.
    #[inline(never)]
    pub fn add_wave(&self, wave: &mut Wave, answers: &mut [Answer<L>]) {
        with_kernel!(self.k, {
            let mut aims = Aims::EMPTY;
            while wave.len > 0 {
                wave.aim(&mut aims);
                let mut tallies = [const { [Tally::EMPTY; WAVE] }; 2];
                self.tally_wave(wave, &aims, answers, &mut tallies);
                let [fine, coarse] = &tallies;
                let lanes = std::mem::take(&mut wave.len);
                for lane in 0..lanes.min(WAVE) {
                    let tap = wave.get(lane);
                    let both = [&fine[lane], &coarse[lane]];
                    if let Some(rest) = settle(&tap, both, &mut answers[tap.answer].value) {
                        wave.push(self.past_empty_levels(rest, &answers[tap.answer]));
                    }
                }
            }
        });
    }
}

/// Adds what a tap's two levels know to `value`, and returns the part that a coarser one must answer.
#[inline(always)]
fn settle<L: Layout>(
    tap: &Tap,
    [fine, coarse]: [&Tally<L>; 2],
    value: &mut L::Sums,
) -> Option<Tap> {
    let mut level = tap.detail.level;
    let for_coarse = tap.weight * tap.detail.blend;
    if fine.is_complete() & coarse.is_complete() {
        let mut sum = *value;
        fine.add_to(tap.weight - for_coarse, &mut sum);
        coarse.add_to(for_coarse, &mut sum);
        *value = sum;
        return None;
    }
    let mut open = fine.settle(tap.weight - for_coarse, value);
    if tap.detail.blend > 0.0 {
        open = coarse.settle(open + for_coarse, value);
        level = level.coarser(1);
    }
    let detail = Detail { level: level.coarser(1), blend: 0.0 };
    (open > 0.0 && level > Level::ROOT).then_some(Tap { detail, weight: open, ..*tap })
}
