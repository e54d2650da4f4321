//! The lookup as it is compiled for one kernel, tile form and value layout, and the choice among
//! those.
//!
//! An engine takes a fast path for a query that has a normal and nothing extreme in it, and a
//! general path for any other query. It answers batches of linear and anisotropic lookups a packet
//! at a time.

use std::marker::PhantomData;

use arrayvec::ArrayVec;
use glam::Vec3;

use super::context::{LookupContext, PartialLookup};
use super::filters::{RandomSample, TapRow};
use super::forms::{BlockReader, FormReader, RawReader};
use super::kernel::{self, Instructions, Kernel, prefetch_lines, with_kernel};
use super::layout::{GeneralLayout, RGB8_FIELDS, Rgb8Layout, ValueLayout};
use super::options::{Filter, Query};
use super::packet::{PACKET_SIZE, Packet};
use super::site::{LookupSite, QueryMapping};
use super::tiles::LocalTileCache;
use crate::channels::{Channels, MAX_CHANNELS};
use crate::codec::TileForm;
use crate::error::{Error, Result};
use crate::file::{CacheGuard, Description};
use crate::tree::Level;

/// All that an engine needs of its sampler.
pub(super) struct SamplerState {
    pub cache: LocalTileCache,
    pub mapping: QueryMapping,
    pub channels: Channels,
    pub filter: Filter,
    pub max_taps: u32,
    /// The missing colour, with one number for each channel.
    pub missing: Vec<f32>,
}

/// A compiled lookup. `out` has exactly one number for each channel of each query, and the lookups
/// return how many queries got the missing colour.
pub(super) trait LookupEngine: Send + Sync {
    /// Answers one query. `random` is the host's number for [`Filter::Stochastic`].
    fn lookup(
        &self,
        state: &SamplerState,
        query: &Query,
        random: Option<f32>,
        out: &mut [f32],
    ) -> usize;
    /// Answers many queries.
    fn batch(&self, state: &SamplerState, queries: &[Query], out: &mut [f32]) -> usize;
    /// Returns the level of the cell that [`Filter::Nearest`] reads.
    fn level(&self, state: &SamplerState, query: &Query) -> Option<Level>;
}

/// Returns the engine for a texture. Fails if the processor lacks `instructions`.
pub(super) fn select_engine(
    instructions: Instructions,
    description: &Description,
) -> Result<Box<dyn LookupEngine>> {
    let engine = match instructions {
        Instructions::Portable => Some(for_kernel(kernel::PortableKernel, description)),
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

fn for_kernel<K: Kernel>(k: K, description: &Description) -> Box<dyn LookupEngine> {
    match description.codec.implementation().form() {
        TileForm::Raw => for_form::<K, RawReader>(k, &description.channels),
        TileForm::Block => for_form::<K, BlockReader>(k, &description.channels),
    }
}

fn for_form<K: Kernel, F: FormReader>(kernel: K, channels: &Channels) -> Box<dyn LookupEngine> {
    if channels.fields() == RGB8_FIELDS {
        Box::new(SpecialisedEngine::<K, F, Rgb8Layout> { kernel, types: PhantomData })
    } else if const { !K::IS_FALLBACK } && channels.len() < 8 {
        Box::new(SpecialisedEngine::<K, F, GeneralLayout<8>> { kernel, types: PhantomData })
    } else {
        Box::new(SpecialisedEngine::<K, F, GeneralLayout<{ MAX_CHANNELS + 4 }>> {
            kernel,
            types: PhantomData,
        })
    }
}

/// The engine for kernel `K`, tile form `F` and value layout `L`.
struct SpecialisedEngine<K, F, L> {
    kernel: K,
    types: PhantomData<(F, L)>,
}

impl<K: Kernel, F: FormReader, L: ValueLayout> LookupEngine for SpecialisedEngine<K, F, L> {
    fn lookup(
        &self,
        state: &SamplerState,
        query: &Query,
        random: Option<f32>,
        out: &mut [f32],
    ) -> usize {
        with_kernel!(self.kernel, {
            let guard = state.cache.reader.pin();
            let context = self.context(state, &guard);

            // The flag beside the site says whether the fast path can answer this query.
            let has_fast_path = !matches!(state.filter, Filter::Anisotropic | Filter::Cubic);
            let site = if has_fast_path {
                state.mapping.fast_site(query)
            } else {
                (LookupSite::default(), false)
            };
            let value = match (state.filter, site) {
                (Filter::Linear, (site, true)) => {
                    let mut lookup = PartialLookup::new(site.normal);
                    context.add_linear_with_normal(&site, &mut lookup);
                    lookup.value
                }
                (Filter::Nearest, (site, true)) => {
                    context.nearest(&site).map_or(L::ZERO, |(value, _)| value)
                }
                (Filter::Stochastic, (site, true)) => {
                    context.stochastic(&site, RandomSample::new(query, random))
                }
                _ => Self::lookup_general(&context, state, query, random).unwrap_or(L::ZERO),
            };
            let value = if context.tiles.has_failed() { L::ZERO } else { value };
            Self::write_value(state, &value, out)
        })
    }

    fn batch(&self, state: &SamplerState, queries: &[Query], out: &mut [f32]) -> usize {
        let channel_count = L::fields(&state.channels).len();
        let mut misses = 0;
        for (queries, out) in
            queries.chunks(PACKET_SIZE).zip(out.chunks_mut(PACKET_SIZE * channel_count))
        {
            let next_queries = queries.as_ptr_range().end.cast();
            prefetch_lines(next_queries, 0..size_of::<[Query; PACKET_SIZE]>() / 64);
            let suits_a_packet =
                matches!(state.filter, Filter::Linear | Filter::Anisotropic) && queries.len() > 2;
            if suits_a_packet && let Some(packet_misses) = self.lookup_packet(state, queries, out) {
                misses += packet_misses;
                continue;
            }
            // A packet cannot say which query met a damaged tile, so its queries are then repeated
            // singly.
            for (query, out) in queries.iter().zip(out.chunks_mut(channel_count)) {
                misses += self.lookup(state, query, None, out);
            }
        }
        misses
    }

    fn level(&self, state: &SamplerState, query: &Query) -> Option<Level> {
        let guard = state.cache.reader.pin();
        let (_, level) = self.context(state, &guard).nearest(&state.mapping.site(query)?)?;
        Some(level)
    }
}

impl<K: Kernel, F: FormReader, L: ValueLayout> SpecialisedEngine<K, F, L> {
    #[inline(always)]
    fn context<'t>(
        &self,
        state: &'t SamplerState,
        guard: &'t Option<CacheGuard>,
    ) -> LookupContext<'t, K, F, L> {
        LookupContext {
            kernel: self.kernel,
            tiles: state.cache.access(guard),
            channels: &state.channels,
            finest: state.mapping.finest,
            types: PhantomData,
        }
    }

    /// Writes `value`, or the missing colour if none of the value is known. Returns 1 for a miss,
    /// and otherwise 0.
    #[inline(always)]
    fn write_value(state: &SamplerState, value: &L::Sums, out: &mut [f32]) -> usize {
        let count = L::fields(&state.channels).len();
        let known = L::weight(value);
        if known <= 0.0 {
            out[..count].copy_from_slice(&state.missing[..count]);
            return 1;
        }
        // Part of the weight stays unknown when some taps of a wide footprint fall outside the
        // texture.
        let scale = if known < 0.999 { 1.0 / known } else { 1.0 };
        for (out, number) in out[..count].iter_mut().zip(&value.as_ref()[1..]) {
            *out = number * scale;
        }
        0
    }

    /// Answers any query with any filter. Returns `None` for a miss.
    #[inline(never)]
    fn lookup_general(
        context: &LookupContext<K, F, L>,
        state: &SamplerState,
        query: &Query,
        random: Option<f32>,
    ) -> Option<L::Sums> {
        with_kernel!(context.kernel, {
            if state.filter == Filter::Anisotropic {
                let row = TapRow::new(&state.mapping, query, state.max_taps)?;
                let mut lookup = PartialLookup::new(row.centre.normal);
                if row.centre.lacks_normal() {
                    for (site, weight) in row.taps() {
                        context.add_linear(&site, weight, &mut lookup);
                    }
                } else {
                    context.add_row(&row, &mut lookup);
                }
                // Every tap of a long row can fall outside the texture while its centre does not.
                if L::weight(&lookup.value) == 0.0 {
                    context.add_linear(&row.centre, 1.0, &mut lookup);
                }
                return Some(lookup.value);
            }
            let site = state.mapping.site(query)?;
            let mut lookup = PartialLookup::new(site.normal);
            match state.filter {
                Filter::Nearest => (lookup.value, _) = context.nearest(&site)?,
                Filter::Stochastic => {
                    lookup.value = context.stochastic(&site, RandomSample::new(query, random))
                }
                Filter::Cubic => context.add_cubic(&site, &mut lookup),
                Filter::Linear | Filter::Anisotropic => context.add_linear(&site, 1.0, &mut lookup),
            }
            Some(lookup.value)
        })
    }

    /// Answers up to [`PACKET_SIZE`] queries together. Returns `None` if a tile could not be read.
    fn lookup_packet(
        &self,
        state: &SamplerState,
        queries: &[Query],
        out: &mut [f32],
    ) -> Option<usize> {
        with_kernel!(self.kernel, {
            let guard = state.cache.reader.pin();
            let context = self.context(state, &guard);
            let mut packet = Packet::EMPTY;
            let mut lookups = ArrayVec::<PartialLookup<L>, PACKET_SIZE>::new();
            if state.filter == Filter::Linear {
                let normals = packet.fill(&state.mapping, queries);
                for lane in 0..packet.len {
                    lookups.push(PartialLookup { query_normal: normals.get(lane), value: L::ZERO });
                }
            } else {
                Self::push_anisotropic_taps(&context, state, queries, &mut packet, &mut lookups);
            }
            context.add_packet(&mut packet, &mut lookups);
            let outs = out.chunks_exact_mut(L::fields(&state.channels).len());
            let mut misses = 0;
            for ((lookup, query), out) in lookups.iter_mut().zip(queries).zip(outs) {
                // The packet skipped the queries that need the general path.
                if L::weight(&lookup.value) == 0.0 {
                    lookup.value =
                        Self::lookup_general(&context, state, query, None).unwrap_or(L::ZERO);
                }
                misses += Self::write_value(state, &lookup.value, out);
            }
            (!context.tiles.has_failed()).then_some(misses)
        })
    }

    /// Puts the anisotropic taps of `queries` into `packet`, and starts a lookup for each query.
    #[inline(always)]
    fn push_anisotropic_taps(
        context: &LookupContext<K, F, L>,
        state: &SamplerState,
        queries: &[Query],
        packet: &mut Packet,
        lookups: &mut ArrayVec<PartialLookup<L>, PACKET_SIZE>,
    ) {
        for query in queries {
            let row = TapRow::new(&state.mapping, query, state.max_taps)
                .filter(|row| !row.centre.lacks_normal());
            lookups
                .push(PartialLookup::new(row.as_ref().map_or(Vec3::ZERO, |row| row.centre.normal)));
            if let Some(row) = row {
                context.push_row(&row, packet, lookups);
            }
        }
    }
}
