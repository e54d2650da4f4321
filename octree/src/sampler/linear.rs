//! Trilinear lookups between two levels, singly or a wave at a time.
//!
//! One lookup is a long chain of steps that each wait for the last. So a wave takes every tap
//! through one step before any goes on to the next: find the tiles, locate the records, weigh them,
//! and settle. Taps that met covered cells, or none, then go round again a level coarser.

use arrayvec::ArrayVec;

use super::corners::{Aim, Tally, trilinear};
use super::kernel::{Kernel, with_kernel};
use super::layout::Layout;
use super::prefetch;
use super::reader::{Answer, Reader};
use super::records::{Records, RecordsOf};
use super::share::Share;
use super::site::{Detail, Site};
use super::wave::{AIMS, Aims, Tap, WAVE, Wave};
use crate::codec::layer::Layer;
use crate::tile::MAX_SIDES;
use crate::{Level, set_bits};

impl<'t, K: Kernel, L: Layout> Reader<'t, K, L> {
    /// Adds `weight` times the lookup at any site.
    #[inline(never)]
    pub fn add_linear(&self, site: &Site, weight: f32, answer: &mut Answer<K, L>) {
        with_kernel!(self.k, {
            for (detail, share) in self.details(site) {
                self.add_tap(
                    Tap { point: site.point, detail, weight: weight * share, answer: 0 },
                    answer,
                );
            }
        });
    }

    #[inline(always)]
    pub fn add_tap(&self, mut tap: Tap, answer: &mut Answer<K, L>) {
        loop {
            let aims = [
                Aim::at(tap.point, tap.detail.level),
                Aim::at(tap.point, tap.detail.level.coarser(1)),
            ];
            let aims = &aims[..1 + usize::from(tap.detail.blend > 0.0)];
            let scattered = !self.tiles.is_coherent();
            if scattered {
                prefetch::fetch(&self.tiles, aims);
            }
            let mut located = ArrayVec::<(RecordsOf<K, L>, usize), { 2 * 8 * MAX_SIDES }>::new();
            for (step, aim) in aims.iter().enumerate() {
                for share in aim.shares(&self.tiles) {
                    let records = self.locate(&share);
                    if scattered {
                        records.prefetch(self.k);
                    }
                    located.push((records, step));
                }
            }
            let mut tallies = [Tally::EMPTY; 2];
            for (records, step) in &located {
                self.weigh(
                    records,
                    trilinear(self.k, aims[*step].fractions),
                    &answer.facing,
                    &mut tallies[step % 2],
                );
            }
            let Some(rest) = settle(&tap, tallies.each_ref(), &mut answer.value) else { return };
            tap = rest;
        }
    }

    /// Adds every tap to its answer, and leaves the wave empty.
    #[inline(never)]
    pub fn add_wave(&self, wave: &mut Wave, answers: &mut [Answer<K, L>]) {
        with_kernel!(self.k, {
            let aims = &mut Aims::default();
            while wave.len > 0 {
                wave.aim(aims);
                let mut tallies = [Tally::EMPTY; AIMS];
                self.tally_wave(wave, aims, answers, &mut tallies);
                for lane in 0..std::mem::take(&mut wave.len).min(WAVE) {
                    let (tap, both) = (wave.get(lane), [&tallies[lane], &tallies[WAVE + lane]]);
                    if let Some(rest) = settle(&tap, both, &mut answers[tap.answer].value) {
                        wave.push(rest);
                    }
                }
            }
        });
    }

    /// The two main loops have no call and no hard branch in them, so the processor runs several
    /// turns of them at once. The few aims with more than one share get the rest in between.
    #[inline(always)]
    fn tally_wave(
        &self,
        wave: &Wave,
        aims: &Aims,
        answers: &[Answer<K, L>],
        tallies: &mut [Tally<L>; AIMS],
    ) {
        let (k, mut found) = (self.k, [&[][..]; AIMS]);
        let are_new = if aims.are_scattered(wave.len) {
            prefetch::find_all(&self.tiles, aims, &mut found);
            true
        } else {
            prefetch::fetch_all(&self.tiles, aims, &mut found)
        };
        let (mut located, mut unfinished) =
            (ArrayVec::<(RecordsOf<K, L>, usize), { 2 * AIMS }>::new(), 0);
        for (number, aim) in aims.needed() {
            let layer = Layer::parse(found[number]);
            let has_more = aim.is_straddled() | layer.is_some_and(|layer| !layer.is_last());
            unfinished |= u64::from(has_more) << number;
            if let Some(layer) = layer {
                located
                    .push((self.locate(&Share { layer, in_tile: aim.in_tile, axes: 0 }), number));
            }
        }
        let facing = |number: usize| &answers[wave.get(number).answer].facing;
        for number in set_bits(unfinished) {
            let (number, aim) = (number as usize % AIMS, aims.get(number as usize));
            let rest = Layer::parse(found[number]).map_or(&[][..], |first| first.rest());
            for share in aim.shares_from(&self.tiles, rest) {
                let records = self.locate(&share);
                if located.is_full() {
                    self.weigh(
                        &records,
                        trilinear(k, aim.fractions),
                        facing(number),
                        &mut tallies[number],
                    );
                } else {
                    located.push((records, number));
                }
            }
        }
        if are_new {
            for (records, _) in &located {
                records.prefetch(k);
            }
        }
        for &(ref records, number) in &located {
            self.weigh(
                records,
                trilinear(k, aims.get(number).fractions),
                facing(number),
                &mut tallies[number % AIMS],
            );
        }
    }
}

/// Adds what a tap's two levels know to `value`, and returns the part that a coarser one must answer.
#[inline(always)]
fn settle<L: Layout>(
    tap: &Tap,
    [fine, coarse]: [&Tally<L>; 2],
    value: &mut L::Sums,
) -> Option<Tap> {
    let (mut level, for_coarse) = (tap.detail.level, tap.weight * tap.detail.blend);
    let mut open = fine.settle(tap.weight - for_coarse, value);
    if tap.detail.blend > 0.0 {
        (open, level) = (coarse.settle(open + for_coarse, value), level.coarser(1));
    }
    let detail = Detail { level: level.coarser(1), blend: 0.0 };
    (open > 0.0 && level > Level::ROOT).then_some(Tap { detail, weight: open, ..*tap })
}
