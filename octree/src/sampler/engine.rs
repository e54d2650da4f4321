//! The lookup, compiled for one kernel and one layout, and the choice among those.

use std::marker::PhantomData;

use super::interpolate::Interpolator;
use super::kernel::{self, Instructions, Kernel};
use super::layout::{FewerThan, Layout, Rgb8};
use super::one_cell::CellReader;
use super::prefetch::{self, GROUP};
use super::site::{Frame, Site};
use super::tiles::Tiles;
use super::{Filter, Outcome, Query};
use crate::tag::Facing;
use crate::{Channels, Error, Level, MAX_CHANNELS, Result};

/// All of a sampler but its engine.
pub(super) struct State {
    pub tiles: Tiles,
    pub frame: Frame,
    pub channels: Channels,
    pub filter: Filter,
    pub missing: Vec<f32>,
    /// The first damage that the current call has met.
    pub error: Option<Error>,
}

impl State {
    /// Closes one lookup: counts it, and gives the missing colour unless it `found` a sound value.
    #[inline(always)]
    fn close(&mut self, found: bool, out: &mut [f32]) -> Outcome {
        self.tiles.stats.lookups += 1;
        if found && self.tiles.fault.is_none() { Outcome::Found } else { self.miss(out) }
    }

    #[cold]
    fn miss(&mut self, out: &mut [f32]) -> Outcome {
        self.tiles.stats.misses += 1;
        self.error = self.error.take().or(self.tiles.fault.take());
        out.copy_from_slice(&self.missing);
        Outcome::Miss
    }
}

/// `out` has exactly one number per channel for each query.
pub(super) trait Engine: Send + Sync {
    fn lookup(&self, state: &mut State, query: &Query, out: &mut [f32]) -> Outcome;
    fn batch(&self, state: &mut State, queries: &[Query], out: &mut [f32]) -> Outcome;
    /// The level of the cell that [`Filter::Nearest`] reads.
    fn level(&self, state: &mut State, query: &Query) -> Option<Level>;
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
    fn lookup(&self, state: &mut State, query: &Query, out: &mut [f32]) -> Outcome {
        self.0.run(
            #[inline(always)]
            move || {
                let found = match state.frame.site(query) {
                    Some(site) => self.filter::<true>(state, &site, out),
                    None => false,
                };
                state.close(found, out)
            },
        )
    }

    fn batch(&self, state: &mut State, queries: &[Query], out: &mut [f32]) -> Outcome {
        self.0.run(
            #[inline(always)]
            move || {
                let mut outs = out.chunks_exact_mut(L::fields(&state.channels).len());
                let (mut sites, mut outcome) = ([None; GROUP], Outcome::Found);
                for group in queries.chunks(GROUP) {
                    let sites = &mut sites[..group.len()];
                    for (site, query) in sites.iter_mut().zip(group) {
                        *site = state.frame.site(query);
                    }
                    prefetch::prepare(&mut state.tiles, sites, L::value_bytes(&state.channels));
                    for (site, out) in sites.iter().zip(&mut outs) {
                        let found = match site {
                            Some(site) => self.filter::<false>(state, site, out),
                            None => false,
                        };
                        if state.close(found, out) == Outcome::Miss {
                            outcome = Outcome::Miss;
                        }
                    }
                }
                outcome
            },
        )
    }

    fn level(&self, state: &mut State, query: &Query) -> Option<Level> {
        let (site, value) =
            (state.frame.site(query)?, &mut [0.0; MAX_CHANNELS][..state.channels.len()]);
        self.nearest(state, &site, value)
    }
}

impl<K: Kernel, L: Layout> Compiled<K, L> {
    /// Whether any cell was in reach. `ALONE` says that nothing has been prefetched.
    #[inline(always)]
    fn filter<const ALONE: bool>(&self, state: &mut State, site: &Site, out: &mut [f32]) -> bool {
        let mut value = L::ZERO;
        match state.filter {
            Filter::Nearest => return self.nearest(state, site, out).is_some(),
            Filter::Linear => {
                let mut interpolator = self.interpolator(state, site);
                if ALONE {
                    interpolator.fetch(site);
                }
                interpolator.add_linear(site, 1.0, &mut value);
            }
        }
        let (known, numbers) = (value.as_ref()[0], &value.as_ref()[1..]);
        let count = L::fields(&state.channels).len();
        out[..count].copy_from_slice(&numbers[..count]);
        known > 0.0
    }

    #[inline(always)]
    fn interpolator<'a>(&self, state: &'a mut State, site: &Site) -> Interpolator<'a, K, L> {
        Interpolator::new(self.0, &mut state.tiles, &state.channels, state.frame.finest, site)
    }

    #[inline(never)]
    fn nearest(&self, state: &mut State, site: &Site, out: &mut [f32]) -> Option<Level> {
        self.0.run(
            #[inline(always)]
            move || {
                let mut level = site.detail.level.coarser(u32::from(site.detail.blend >= 0.5));
                if site.is_blind() {
                    level = self.interpolator(state, site).unopposed(site.point, level);
                }
                let facing = Facing::toward(site.normal);
                CellReader { tiles: &mut state.tiles, channels: &state.channels, facing }
                    .nearest(site.point, level, out)
            },
        )
    }
}
