//! The lookup, compiled for one kernel and one layout, and the choice among those.

use std::marker::PhantomData;

use arrayvec::ArrayVec;
use glam::Vec3;

use super::anisotropic::Assembly;
use super::kernel::{self, Instructions, Kernel, with_kernel};
use super::layout::{FewerThan, Layout, RGB8, Rgb8};
use super::reader::{Answer, Reader};
use super::records::{Block, Format, Raw};
use super::site::Frame;
use super::stochastic::Chance;
use super::tiles::TileCache;
use super::wave::{WAVE, Wave};
use super::{Filter, Query};
use crate::cache::Guard;
use crate::{Channels, Codec, Description, Error, Level, MAX_CHANNELS, Result};

/// All that an engine needs of its sampler.
pub(super) struct State {
    pub cache: TileCache,
    pub frame: Frame,
    pub channels: Channels,
    pub filter: Filter,
    pub most_taps: u32,
    /// One number per channel.
    pub missing: Vec<f32>,
}

/// `out` has exactly one number per channel for each query. Lookups return the number of queries
/// that got the missing colour.
pub(super) trait Engine: Send + Sync {
    /// `random` is the host's number for [`Filter::Stochastic`].
    fn lookup(&self, state: &State, query: &Query, random: Option<f32>, out: &mut [f32]) -> usize;
    fn batch(&self, state: &State, queries: &[Query], out: &mut [f32]) -> usize;
    /// The level of the cell that [`Filter::Nearest`] reads.
    fn level(&self, state: &State, query: &Query) -> Option<Level>;
}

/// Fails if the processor lacks `instructions`.
pub(super) fn select(
    instructions: Instructions,
    description: &Description,
) -> Result<Box<dyn Engine>> {
    let engine = match instructions {
        Instructions::Portable => Some(for_kernel(kernel::Portable, description)),
        #[cfg(target_arch = "x86_64")]
        Instructions::Avx2 => kernel::Avx2::detect().map(|k| for_kernel(k, description)),
        #[cfg(target_arch = "x86_64")]
        Instructions::Avx512 => kernel::Avx512::detect().map(|k| for_kernel(k, description)),
        #[cfg(not(target_arch = "x86_64"))]
        _ => None,
    };
    engine.ok_or_else(|| {
        Error::Request(format!("this processor cannot run the {} kernel", instructions.name()))
    })
}

fn for_kernel<K: Kernel>(k: K, description: &Description) -> Box<dyn Engine> {
    match description.codec {
        Codec::Raw | Codec::Zip => for_format::<K, Raw>(k, &description.channels),
        Codec::Block => for_format::<K, Block>(k, &description.channels),
    }
}

fn for_format<K: Kernel, F: Format>(k: K, channels: &Channels) -> Box<dyn Engine> {
    match channels.len() {
        _ if channels.fields() == RGB8 => Box::new(Compiled::<K, Rgb8<F>>(k, PhantomData)),
        ..8 => Box::new(Compiled::<K, FewerThan<F, 8>>(k, PhantomData)),
        _ => Box::new(Compiled::<K, FewerThan<F, { MAX_CHANNELS + 4 }>>(k, PhantomData)),
    }
}

struct Compiled<K, L>(K, PhantomData<L>);

impl<K: Kernel, L: Layout> Engine for Compiled<K, L> {
    fn lookup(&self, state: &State, query: &Query, random: Option<f32>, out: &mut [f32]) -> usize {
        with_kernel!(self.0, {
            let guard = state.cache.fetcher.pin();
            let reader = self.reader(state, &guard);

            let may_be_plain = !matches!(state.filter, Filter::Anisotropic | Filter::Cubic);
            let site =
                if may_be_plain { state.frame.plain_site(query) } else { Default::default() };
            let value = match (state.filter, site) {
                (Filter::Linear, (site, true)) => {
                    let mut answer = Answer::new(site.normal);
                    reader.add_plain(&site, &mut answer);
                    answer.value
                }
                (Filter::Nearest, (site, true)) => {
                    reader.nearest(&site).map_or(L::ZERO, |one| one.0)
                }
                (Filter::Stochastic, (site, true)) => {
                    reader.stochastic(&site, Chance::new(query, random))
                }
                _ => Self::filter(&reader, state, query, random).unwrap_or(L::ZERO),
            };
            Self::deliver(state, &if reader.tiles.has_failed() { L::ZERO } else { value }, out)
        })
    }

    fn batch(&self, state: &State, queries: &[Query], out: &mut [f32]) -> usize {
        let width = L::fields(&state.channels).len();
        let misses =
            queries.chunks(WAVE).zip(out.chunks_mut(WAVE * width)).map(|(queries, out)| {
                // The next wave's queries.
                let next = queries.as_ptr_range().end.cast();
                kernel::prefetch_lines(next, 0..size_of::<[Query; WAVE]>() / 64);
                let together = matches!(state.filter, Filter::Linear | Filter::Anisotropic)
                    && queries.len() > 2;
                // A wave cannot say which query met a damaged tile, so then they go singly too.
                together.then(|| self.wave(state, queries, out)).flatten().unwrap_or_else(|| {
                    queries
                        .iter()
                        .zip(out.chunks_mut(width))
                        .map(|(query, out)| self.lookup(state, query, None, out))
                        .sum()
                })
            });
        misses.sum()
    }

    fn level(&self, state: &State, query: &Query) -> Option<Level> {
        let guard = state.cache.fetcher.pin();
        Some(self.reader(state, &guard).nearest(&state.frame.site(query)?)?.1)
    }
}

impl<K: Kernel, L: Layout> Compiled<K, L> {
    #[inline(always)]
    fn reader<'t>(&self, state: &'t State, guard: &'t Option<Guard>) -> Reader<'t, K, L> {
        Reader {
            k: self.0,
            tiles: state.cache.open(guard),
            channels: &state.channels,
            finest: state.frame.finest,
            layout: PhantomData,
        }
    }

    /// Writes `value`, or the missing colour if none of it is known. Returns 1 for that.
    #[inline(always)]
    fn deliver(state: &State, value: &L::Sums, out: &mut [f32]) -> usize {
        let count = L::fields(&state.channels).len();
        let known = value.as_ref()[0];
        if known <= 0.0 {
            out[..count].copy_from_slice(&state.missing[..count]);
            return 1;
        }
        // Less than all is known when some taps of a wide footprint fall outside the texture.
        let scale = if known < 0.999 { 1.0 / known } else { 1.0 };
        out[..count]
            .iter_mut()
            .zip(&value.as_ref()[1..])
            .for_each(|(out, number)| *out = number * scale);
        0
    }

    /// Any filter, for any query.
    #[inline(never)]
    fn filter(
        reader: &Reader<K, L>,
        state: &State,
        query: &Query,
        random: Option<f32>,
    ) -> Option<L::Sums> {
        with_kernel!(reader.k, {
            if state.filter == Filter::Anisotropic {
                let assembly = Assembly::new(&state.frame, query, state.most_taps)?;
                let mut answer = Answer::new(assembly.centre.normal);
                if assembly.centre.is_blind() {
                    for (site, weight) in assembly.taps() {
                        reader.add_linear(&site, weight, &mut answer);
                    }
                } else {
                    reader.add_row(&assembly, &mut answer);
                }
                if answer.value.as_ref()[0] == 0.0 {
                    reader.add_linear(&assembly.centre, 1.0, &mut answer);
                }
                return Some(answer.value);
            }
            let site = state.frame.site(query)?;
            let mut answer = Answer::new(site.normal);
            match state.filter {
                Filter::Nearest => answer.value = reader.nearest(&site)?.0,
                Filter::Stochastic => {
                    answer.value = reader.stochastic(&site, Chance::new(query, random))
                }
                Filter::Cubic => reader.add_cubic(&site, &mut answer),
                Filter::Linear | Filter::Anisotropic => reader.add_linear(&site, 1.0, &mut answer),
            }
            Some(answer.value)
        })
    }

    /// At most [`WAVE`] queries. `None` if a tile could not be read.
    fn wave(&self, state: &State, queries: &[Query], out: &mut [f32]) -> Option<usize> {
        with_kernel!(self.0, {
            let guard = state.cache.fetcher.pin();
            let reader = self.reader(state, &guard);
            let mut wave = Wave::EMPTY;
            let mut answers = ArrayVec::<Answer<L>, WAVE>::new();
            if state.filter == Filter::Linear {
                let towards = wave.fill(&state.frame, queries);
                for lane in 0..wave.len {
                    answers.push(Answer { toward: towards.get(lane), value: L::ZERO });
                }
            } else {
                Self::assemble(&reader, state, queries, &mut wave, &mut answers);
            }
            reader.add_wave(&mut wave, &mut answers);
            let outs = out.chunks_exact_mut(L::fields(&state.channels).len());
            let mut misses = 0;
            for ((answer, query), out) in answers.iter_mut().zip(queries).zip(outs) {
                // The wave passed over the queries that need care.
                if answer.value.as_ref()[0] == 0.0 {
                    answer.value = Self::filter(&reader, state, query, None).unwrap_or(L::ZERO);
                }
                misses += Self::deliver(state, &answer.value, out);
            }
            (!reader.tiles.has_failed()).then_some(misses)
        })
    }

    /// Puts the anisotropic taps of `queries` into `wave`.
    #[inline(always)]
    fn assemble(
        reader: &Reader<K, L>,
        state: &State,
        queries: &[Query],
        wave: &mut Wave,
        answers: &mut ArrayVec<Answer<L>, WAVE>,
    ) {
        for query in queries {
            let assembly = Assembly::new(&state.frame, query, state.most_taps)
                .filter(|assembly| !assembly.centre.is_blind());
            answers.push(Answer::new(
                assembly.as_ref().map_or(Vec3::ZERO, |assembly| assembly.centre.normal),
            ));
            if let Some(assembly) = assembly {
                reader.add_assembly(&assembly, wave, answers);
            }
        }
    }
}
