//! Trilinear lookups between two levels, a wave of them at a time.
//!
//! One lookup is a long chain of steps that each wait for the last. So a wave takes every tap
//! through one step before any goes on to the next: find the tiles, locate the records, read and
//! weigh them, and settle. Taps that met covered cells then go round again, a level coarser.

use arrayvec::ArrayVec;

use super::corners::{Corners, FacingTables, Tally};
use super::kernel::Kernel;
use super::layout::{Layout, Records};
use super::prefetch;
use super::site::{Detail, Point};
use super::tiles::Tiles;
use crate::{Channels, Flags, Level, Tag};

/// Taps in a wave: about as many reads as a core can have under way.
pub(super) const WAVE: usize = 16;

/// One trilinear lookup between two levels.
#[derive(Clone, Copy)]
pub(super) struct Tap {
    pub point: Point,
    pub detail: Detail,
    /// Its share of its answer.
    pub weight: f32,
    /// The index of the answer that it adds to.
    pub answer: u8,
}

/// One query's value as it builds up.
pub(super) struct Answer<K: Kernel, L: Layout> {
    pub facing: FacingTables<K>,
    /// The share that is known so far, then each channel times that share.
    pub value: L::Sums,
}

/// Records that have been located and not yet read.
struct Pending<'t, K: Kernel> {
    records: Records<'t, K>,
    weights: K::Floats,
    /// Twice its tap's index, plus one for the coarser level.
    tally: u8,
    answer: u8,
}

/// Adds every tap to its answer. There are at most [`WAVE`] of them; they are used up.
#[inline(always)]
pub(super) fn run<K: Kernel, L: Layout>(
    k: K,
    tiles: &Tiles,
    channels: &Channels,
    mut taps: &mut [Tap],
    answers: &mut [Answer<K, L>],
) {
    while !taps.is_empty() {
        let scattered = !tiles.is_coherent();
        if scattered {
            prefetch::fetch(tiles, taps);
        }
        let mut tallies = ArrayVec::<[Tally<L>; 2], WAVE>::new();
        let mut pending = ArrayVec::<Pending<K>, { 3 * WAVE }>::new();
        for (number, tap) in taps.iter_mut().enumerate() {
            tallies.push([Tally::EMPTY; 2]);
            let mut step = 0;
            loop {
                let corners = Corners::trilinear(k, tap.point, tap.detail.level.coarser(step));
                let mut found = false;
                corners.locate::<L>(
                    k,
                    tiles,
                    channels,
                    #[inline(always)]
                    |records| {
                        if scattered {
                            records.prefetch(k);
                        }
                        if pending.is_full() {
                            k.run(
                                #[inline(always)]
                                || {
                                    weigh(
                                        k,
                                        channels,
                                        &mut pending,
                                        tallies.as_flattened_mut(),
                                        answers,
                                    )
                                },
                            );
                        }
                        pending.push(Pending {
                            records,
                            weights: corners.weights,
                            tally: 2 * number as u8 + step as u8,
                            answer: tap.answer,
                        });
                        found = true;
                    },
                );
                if !found && step == 0 && tap.detail.level > Level::ROOT {
                    tap.detail = Detail { level: tap.detail.level.coarser(1), blend: 0.0 };
                } else if step == 0 && tap.detail.blend > 0.0 {
                    step = 1;
                } else {
                    break;
                }
            }
        }
        weigh(k, channels, &mut pending, tallies.as_flattened_mut(), answers);

        let mut unsettled = 0;
        for (number, [fine, coarse]) in tallies.iter().enumerate() {
            let tap = taps[number];
            let (value, for_coarse) =
                (&mut answers[usize::from(tap.answer)].value, tap.weight * tap.detail.blend);
            let (mut open, mut level) =
                (fine.settle(tap.weight - for_coarse, value), tap.detail.level);
            if tap.detail.blend > 0.0 {
                (open, level) = (coarse.settle(open + for_coarse, value), level.coarser(1));
            }
            if open > 0.0 && level > Level::ROOT {
                taps[unsettled] = Tap {
                    detail: Detail { level: level.coarser(1), blend: 0.0 },
                    weight: open,
                    ..tap
                };
                unsettled += 1;
            }
        }
        taps = &mut taps[..unsettled];
    }
}

#[inline(always)]
fn weigh<K: Kernel, L: Layout, const N: usize>(
    k: K,
    channels: &Channels,
    pending: &mut ArrayVec<Pending<K>, N>,
    tallies: &mut [Tally<L>],
    answers: &[Answer<K, L>],
) {
    for Pending { records, weights, tally, answer } in pending.iter() {
        tallies[usize::from(*tally)].add(
            k,
            channels,
            records,
            *weights,
            &answers[usize::from(*answer)].facing,
        );
    }
    pending.clear();
}

/// The first level from `level` to `finest` where the flags around `point` are not opposed. With no
/// normal to tell two sides apart, a lookup must go down until they are apart in space.
#[inline(always)]
pub(super) fn unopposed<K: Kernel, L: Layout>(
    k: K,
    tiles: &Tiles,
    channels: &Channels,
    point: Point,
    mut level: Level,
    finest: Level,
) -> Level {
    while level < finest {
        let (corners, mut flags) = (Corners::trilinear(k, point, level), Flags::NONE);
        corners.locate::<L>(
            k,
            tiles,
            channels,
            #[inline(always)]
            |records| {
                let tags = k.lanes(k.and(records.read(k).tags, k.positive(corners.weights)));
                flags |= Tag(tags.into_iter().fold(0, |all, tag| all | tag) as u8).flags();
            },
        );
        if !flags.opposed() {
            break;
        }
        level = level.finer();
    }
    level
}
