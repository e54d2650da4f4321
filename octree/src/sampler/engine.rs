//! The lookup, compiled for one kernel and one layout, and the choice among those.

use std::marker::PhantomData;

use arrayvec::ArrayVec;
use glam::Vec3;

use super::corners::FacingTables;
use super::kernel::{self, Instructions, Kernel};
use super::layout::{FewerThan, Layout, Rgb8};
use super::linear::{Answer, Reader};
use super::one_cell::CellReader;
use super::site::{Detail, Frame, Site};
use super::tiles::Tiles;
use super::wave::{Tap, WAVE, Wave};
use super::{Filter, Query};
use crate::tag::Facing;
use crate::{Channels, Error, Level, MAX_CHANNELS, Result};

/// All that an engine needs of its sampler.
pub(super) struct State {
    pub tiles: Tiles,
    pub frame: Frame,
    pub channels: Channels,
    pub filter: Filter,
    /// One number per channel.
    pub missing: Vec<f32>,
}

/// `out` has exactly one number per channel for each query. Each call returns the number of queries
/// that got the missing colour.
pub(super) trait Engine: Send + Sync {
    fn lookup(&self, state: &State, query: &Query, out: &mut [f32]) -> usize;
    fn batch(&self, state: &State, queries: &[Query], out: &mut [f32]) -> usize;
    /// The level of the cell that [`Filter::Nearest`] reads.
    fn level(&self, state: &State, query: &Query) -> Option<Level>;
}

/// Fails if the processor lacks `instructions`.
pub(super) fn select(instructions: Instructions, channels: &Channels) -> Result<Box<dyn Engine>> {
    let engine = match instructions {
        Instructions::Portable => Some(for_kernel(kernel::Portable, channels)),
        #[cfg(target_arch = "x86_64")]
        Instructions::Avx2 => kernel::Avx2::detect().map(|k| for_kernel(k, channels)),
        #[cfg(target_arch = "x86_64")]
        Instructions::Avx512 => kernel::Avx512::detect().map(|k| for_kernel(k, channels)),
        #[cfg(not(target_arch = "x86_64"))]
        _ => None,
    };
    engine.ok_or_else(|| {
        Error::Request(format!("this processor cannot run the {} kernel", instructions.name()))
    })
}

fn for_kernel<K: Kernel>(k: K, channels: &Channels) -> Box<dyn Engine> {
    match channels.len() {
        _ if channels.fields() == Rgb8::FIELDS => Box::new(Compiled::<K, Rgb8>(k, PhantomData)),
        ..8 => Box::new(Compiled::<K, FewerThan<8>>(k, PhantomData)),
        _ => Box::new(Compiled::<K, FewerThan<{ MAX_CHANNELS + 4 }>>(k, PhantomData)),
    }
}

struct Compiled<K, L>(K, PhantomData<L>);

impl<K: Kernel, L: Layout> Engine for Compiled<K, L> {
    fn lookup(&self, state: &State, query: &Query, out: &mut [f32]) -> usize {
        self.0.run(
            #[inline(always)]
            move || {
                let faults = state.tiles.faults();
                let value = match state.frame.plain_site(query) {
                    (site, true) if state.filter == Filter::Linear => {
                        let mut answer = self.answer(site.normal);
                        self.reader(state).add_tap(Tap::whole(&site, 0), &mut answer);
                        answer.value
                    }
                    _ => self.filter(state, query),
                };
                Self::deliver(
                    state,
                    &if state.tiles.faults() == faults { value } else { L::ZERO },
                    out,
                )
            },
        )
    }

    fn batch(&self, state: &State, queries: &[Query], out: &mut [f32]) -> usize {
        let width = L::fields(&state.channels).len();
        let waves = queries.chunks(WAVE).zip(out.chunks_mut(WAVE * width));
        let misses = waves.map(|(queries, out)| {
            // A wave cannot say which of its queries met a damaged tile, so then it is done again.
            self.wave(state, queries, out).unwrap_or_else(|| {
                queries
                    .iter()
                    .zip(out.chunks_mut(width))
                    .map(|(query, out)| self.lookup(state, query, out))
                    .sum()
            })
        });
        misses.sum()
    }

    fn level(&self, state: &State, query: &Query) -> Option<Level> {
        self.nearest(state, &state.frame.site(query)?, &mut L::ZERO.clone())
    }
}

impl<K: Kernel, L: Layout> Compiled<K, L> {
    #[inline(always)]
    fn reader<'t>(&self, state: &'t State) -> Reader<'t, K, L> {
        Reader::new(self.0, &state.tiles, &state.channels)
    }

    #[inline(always)]
    fn answer(&self, normal: Vec3) -> Answer<K, L> {
        Answer { facing: FacingTables::new(self.0, normal), value: L::ZERO }
    }

    /// Writes `value`, or the missing colour if none of it is known. Returns 1 for that.
    #[inline(always)]
    fn deliver(state: &State, value: &L::Sums, out: &mut [f32]) -> usize {
        let (count, missed) = (L::fields(&state.channels).len(), value.as_ref()[0] == 0.0);
        out[..count].copy_from_slice(if missed {
            &state.missing[..count]
        } else {
            &value.as_ref()[1..][..count]
        });
        missed.into()
    }

    /// `None` if a tile could not be read.
    fn wave(&self, state: &State, queries: &[Query], out: &mut [f32]) -> Option<usize> {
        self.0.run(
            #[inline(always)]
            move || {
                let faults = state.tiles.faults();
                let (mut wave, mut normals) = (Wave::default(), [[0.0; WAVE]; 3]);
                let mut numbers = [[0.0; WAVE]; 12];
                for (lane, query) in queries.iter().enumerate().take(WAVE) {
                    let flat = [query.p, query.n, query.dpdx, query.dpdy];
                    numbers
                        .iter_mut()
                        .zip(flat.as_flattened())
                        .for_each(|(lanes, &number)| lanes[lane] = number);
                }
                let is_linear = state.filter == Filter::Linear;
                for lane in 0..WAVE {
                    let vector = |first: usize| {
                        [numbers[first][lane], numbers[first + 1][lane], numbers[first + 2][lane]]
                    };
                    let query =
                        Query { p: vector(0), n: vector(3), dpdx: vector(6), dpdy: vector(9) };
                    let (mut site, is_plain) = state.frame.plain_site(&query);
                    let weight = if is_plain & is_linear { 1.0 } else { 0.0 };
                    site.detail.blend *= weight;
                    wave.set(lane, Tap { weight, ..Tap::whole(&site, lane) });
                    [normals[0][lane], normals[1][lane], normals[2][lane]] = site.normal.to_array();
                }
                wave.len = queries.len();
                let mut answers = ArrayVec::<Answer<K, L>, WAVE>::new();
                for (lane, query) in queries.iter().enumerate().take(WAVE) {
                    answers.push(self.answer(Vec3::new(
                        normals[0][lane],
                        normals[1][lane],
                        normals[2][lane],
                    )));
                    if wave.get(lane).weight == 0.0 {
                        answers[lane].value = self.filter(state, query);
                    }
                }
                self.reader(state).add_wave(&mut wave, &mut answers);
                let outs = out.chunks_exact_mut(L::fields(&state.channels).len());
                let misses = answers
                    .iter()
                    .zip(outs)
                    .map(|(answer, out)| Self::deliver(state, &answer.value, out))
                    .sum();
                (state.tiles.faults() == faults).then_some(misses)
            },
        )
    }

    /// Any filter, with or without a normal.
    #[inline(never)]
    fn filter(&self, state: &State, query: &Query) -> L::Sums {
        let Some(site) = state.frame.site(query) else { return L::ZERO };
        self.0.run(
            #[inline(always)]
            move || {
                let answers = &mut [self.answer(site.normal)];
                match state.filter {
                    Filter::Nearest => drop(self.nearest(state, &site, &mut answers[0].value)),
                    Filter::Linear => {
                        let Detail { level, blend } = site.detail;
                        let taps = &mut [(level, 1.0 - blend), (level.coarser(1), blend)].map(
                            |(level, weight)| {
                                let detail =
                                    Detail { level: self.apart(state, &site, level), blend: 0.0 };
                                Tap { point: site.point, detail, weight, answer: 0 }
                            },
                        );
                        for &mut tap in taps {
                            self.reader(state).add_tap(tap, &mut answers[0]);
                        }
                    }
                }
                answers[0].value
            },
        )
    }

    /// `level`, or for a query with no normal, the first from it down whose flags are not opposed.
    fn apart(&self, state: &State, site: &Site, level: Level) -> Level {
        if !site.is_blind() {
            return level;
        }

        self.0.run(
            #[inline(always)]
            || self.reader(state).unopposed(site.point, level, state.frame.finest),
        )
    }

    fn nearest(&self, state: &State, site: &Site, value: &mut L::Sums) -> Option<Level> {
        self.0.run(
            #[inline(always)]
            move || {
                let level = self.apart(
                    state,
                    site,
                    site.detail.level.coarser(u32::from(site.detail.blend >= 0.5)),
                );
                let reader = CellReader {
                    tiles: &state.tiles,
                    channels: &state.channels,
                    facing: Facing::toward(site.normal),
                };
                let level = reader.nearest(
                    site.point,
                    level,
                    &mut value.as_mut()[1..][..state.channels.len()],
                )?;
                value.as_mut()[0] = 1.0;
                Some(level)
            },
        )
    }
}
