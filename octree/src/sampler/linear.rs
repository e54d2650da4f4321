//! Trilinear lookups between two levels, a wave of them at a time.
//!
//! One lookup is a long chain of steps that each wait for the last. So a wave takes every tap
//! through one step before any goes on to the next: find the tiles, locate the records, read and
//! weigh them, and settle. Taps that met covered cells then go round again, a level coarser.

use std::marker::PhantomData;

use arrayvec::ArrayVec;

use super::corners::{Aim, FacingTables, Tally, trilinear};
use super::kernel::Kernel;
use super::layout::{Layout, Records};
use super::prefetch::{self, Wanted};
use super::share::Share;
use super::site::{Detail, Point};
use super::tiles::Tiles;
use super::wave::{AIMS, Aims, Tap, WAVE, Wave};
use crate::codec::layer::Layer;
use crate::tile::MAX_SIDES;
use crate::{Channels, Level, Tag, set_bits};

/// One query's value as it builds up.
pub(super) struct Answer<K: Kernel, L: Layout> {
    pub facing: FacingTables<K>,
    /// The share that is known so far, then each channel times that share.
    pub value: L::Sums,
}

/// A texture, as the kernel `K` reads it.
pub(super) struct Reader<'t, K, L> {
    k: K,
    tiles: &'t Tiles,
    channels: &'t Channels,
    layout: PhantomData<L>,
}

impl<'t, K: Kernel, L: Layout> Reader<'t, K, L> {
    #[inline(always)]
    pub fn new(k: K, tiles: &'t Tiles, channels: &'t Channels) -> Self {
        Self { k, tiles, channels, layout: PhantomData }
    }

    /// Adds every tap to its answer, and leaves the wave empty.
    #[inline(always)]
    pub fn add_wave(&self, wave: &mut Wave, answers: &mut [Answer<K, L>]) {
        let aims = &mut Aims::default();
        while wave.len > 0 {
            wave.aim(aims);
            let mut tallies = [Tally::EMPTY; AIMS];
            self.k.run(
                #[inline(always)]
                || self.tally_wave(wave, aims, answers, &mut tallies),
            );
            for lane in 0..std::mem::take(&mut wave.len).min(WAVE) {
                let tap = wave.get(lane);
                if let Some(rest) = Self::settle(
                    &tap,
                    [&tallies[lane], &tallies[WAVE + lane]],
                    &mut answers[tap.answer].value,
                ) {
                    wave.set(wave.len, rest);
                    wave.len += 1;
                }
            }
        }
    }

    /// The two main loops have no call and no hard branch in them, so the processor runs several
    /// turns of them at once. The few aims with more than one share are finished afterwards.
    #[inline(always)]
    fn tally_wave(
        &self,
        wave: &Wave,
        aims: &Aims,
        answers: &[Answer<K, L>],
        tallies: &mut [Tally<L>; AIMS],
    ) {
        let Self { k, tiles, channels, .. } = *self;
        let (mut bytes, scattered) = ([&[][..]; AIMS], aims.are_scattered());
        if scattered {
            prefetch::find_all(tiles, aims, &mut bytes);
        } else {
            for number in aims.needed() {
                bytes[number] = aims.get(number).tile(tiles);
            }
        }
        let (mut located, mut unfinished) = (ArrayVec::<(Records<K>, usize), AIMS>::new(), 0);
        for number in aims.needed() {
            let (aim, layer) = (aims.get(number), Layer::parse(bytes[number]));
            unfinished |=
                u64::from(aim.is_straddled() | layer.is_some_and(|layer| !layer.is_last()))
                    << number;
            if let Some(layer) = layer {
                located.push((
                    Records::new::<L>(k, &Share { layer, in_tile: aim.in_tile, axes: 0 }, channels),
                    number,
                ));
            }
        }
        if scattered {
            for (records, _) in &located {
                records.prefetch(k);
            }
        }
        let facing = |number: usize| &answers[wave.get(number % WAVE).answer].facing;
        for number in set_bits(unfinished) {
            let number = number as usize % AIMS;
            let (aim, rest) = (
                aims.get(number),
                Layer::parse(bytes[number]).map_or(&[][..], |first| first.rest()),
            );
            aim.shares(
                tiles,
                rest,
                #[inline(always)]
                |share| {
                    let records = Records::new::<L>(k, &share, channels);
                    tallies[number].add(
                        k,
                        channels,
                        &records,
                        trilinear(k, aim.fractions),
                        facing(number),
                    );
                },
            );
        }
        for (records, number) in &located {
            let number = number % AIMS;
            tallies[number].add(
                k,
                channels,
                records,
                trilinear(k, aims.get(number).fractions),
                facing(number),
            );
        }
    }

    /// The same steps for a single tap.
    #[inline(always)]
    pub fn add_tap(&self, mut tap: Tap, answer: &mut Answer<K, L>) {
        let Self { k, tiles, channels, .. } = *self;
        loop {
            let aims = [
                Aim::at(tap.point, tap.detail.level),
                Aim::at(tap.point, tap.detail.level.coarser(1)),
            ];
            let (aims, scattered) =
                (&aims[..1 + usize::from(tap.detail.blend > 0.0)], !tiles.is_coherent());
            if scattered {
                let mut wanted = Wanted::<4>::default();
                aims.iter().for_each(|aim| wanted.add(tiles, aim));
                wanted.fetch(tiles);
            }
            let mut shares = ArrayVec::<(Share, usize), { 16 * MAX_SIDES }>::new();
            for (step, aim) in aims.iter().enumerate() {
                aim.shares(tiles, aim.tile(tiles), |share| shares.push((share, step)));
            }
            let mut located = ArrayVec::<Records<K>, { 16 * MAX_SIDES }>::new();
            for (share, _) in &shares {
                let records = Records::new::<L>(k, share, channels);
                if scattered {
                    records.prefetch(k);
                }
                located.push(records);
            }
            let mut tallies = [Tally::EMPTY; 2];
            for (records, &(_, step)) in located.iter().zip(&shares) {
                tallies[step % 2].add(
                    k,
                    channels,
                    records,
                    trilinear(k, aims[step].fractions),
                    &answer.facing,
                );
            }
            let Some(rest) = Self::settle(&tap, tallies.each_ref(), &mut answer.value) else {
                return;
            };
            tap = rest;
        }
    }

    /// Returns the part of the tap that a coarser level must answer.
    #[inline(always)]
    fn settle(tap: &Tap, [fine, coarse]: [&Tally<L>; 2], value: &mut L::Sums) -> Option<Tap> {
        let (mut level, for_coarse) = (tap.detail.level, tap.weight * tap.detail.blend);
        let mut open = fine.settle(tap.weight - for_coarse, value);
        if tap.detail.blend > 0.0 {
            (open, level) = (coarse.settle(open + for_coarse, value), level.coarser(1));
        }
        (open > 0.0 && level > Level::ROOT).then(|| Tap {
            detail: Detail { level: level.coarser(1), blend: 0.0 },
            weight: open,
            ..*tap
        })
    }

    /// The first level from `level` to `finest` where the flags around `point` are not opposed. With no
    /// normal to tell two sides apart, a lookup must go down until they are apart in space.
    #[inline(always)]
    pub fn unopposed(&self, point: Point, mut level: Level, finest: Level) -> Level {
        let Self { k, tiles, channels, .. } = *self;
        while level < finest {
            let (aim, mut tags) = (Aim::at(point, level), k.word(0));
            aim.shares(
                tiles,
                aim.tile(tiles),
                #[inline(always)]
                |share| tags = k.or(tags, Records::new::<L>(k, &share, channels).read(k).tags),
            );
            let tags = k.lanes(k.and(tags, k.positive(trilinear(k, aim.fractions))));
            if !Tag(tags.into_iter().fold(0, |all, tag| all | tag) as u8).flags().opposed() {
                break;
            }
            level = level.finer();
        }
        level
    }
}
