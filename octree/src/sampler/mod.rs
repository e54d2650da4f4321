//! Lookups. `docs/renderers/lookups.md` gives the rules, and `reference.rs` is their plain statement in code.

mod aim;
mod anisotropic;
mod cells;
mod cubic;
mod engine;
mod gradient;
mod kernel;
mod layers;
mod layout;
mod linear;
mod nearest;
mod options;
mod prefetch;
mod reader;
pub(crate) mod reconstruction;
mod records;
mod shares;
mod site;
mod stochastic;
mod tally;
mod tiles;
mod wave;
mod weights;

#[cfg(test)]
mod reference;
#[cfg(test)]
mod tests;

use self::engine::{Engine, State};
pub use self::kernel::Instructions;
pub use self::options::{Filter, Outcome, Query, SamplerOptions, Stats};
use self::site::Frame;
use self::tiles::TileCache;
use crate::{Error, Level, Result, Texture};

/// Looks up one texture, on one thread at a time.
pub struct Sampler {
    engine: Box<dyn Engine>,
    state: State,
    options: SamplerOptions,
    instructions: Instructions,
    lookups: u64,
    misses: u64,
}

impl Sampler {
    /// Takes a [`Filter`] or [`SamplerOptions`]. The sampler keeps the texture open.
    pub fn new(texture: &Texture, options: impl Into<SamplerOptions>) -> Result<Self> {
        let options = options.into();
        let description = texture.description();
        let instructions = options.instructions.map_or_else(Instructions::chosen, Ok)?;
        let state = State {
            frame: Frame::new(texture, &options)?,
            cache: TileCache::new(texture),
            channels: description.channels.clone(),
            filter: options.filter,
            most_taps: options.max_taps,
            missing: options.missing_for(&description.channels),
        };
        Ok(Self {
            engine: engine::select(instructions, description)?,
            state,
            options,
            instructions,
            lookups: 0,
            misses: 0,
        })
    }

    /// Changes the options, and keeps the statistics and the cache. On failure nothing changes.
    pub fn set_options(&mut self, options: SamplerOptions) -> Result<()> {
        let instructions = options.instructions.unwrap_or(self.instructions);
        let state = &mut self.state;
        let texture = &state.cache.fetcher.texture;
        self.engine = engine::select(instructions, texture.description())?;
        state.frame = Frame::new(texture, &options)?;
        state.filter = options.filter;
        state.most_taps = options.max_taps;
        state.missing = options.missing_for(&state.channels);
        self.options = options;
        self.instructions = instructions;
        Ok(())
    }

    /// The options in force.
    pub fn options(&self) -> &SamplerOptions {
        &self.options
    }

    /// The vector instructions in use.
    pub fn instructions(&self) -> Instructions {
        self.instructions
    }

    /// The numbers that each lookup writes.
    #[inline]
    pub fn channel_count(&self) -> usize {
        self.state.channels.len()
    }

    /// What it has done so far.
    pub fn stats(&self) -> Stats {
        let cache = &self.state.cache;
        Stats {
            lookups: self.lookups,
            misses: self.misses,
            tile_requests: cache.requests.get(),
            tile_searches: cache.searches.get(),
            cache_hits: cache.fetcher.cache_hits.get(),
            cache_misses: cache.fetcher.cache_misses.get(),
            bytes_read: cache.fetcher.bytes_read.get(),
        }
    }

    /// Writes every channel at `query` to `out`. If a tile that it needs is damaged, `out` gets the
    /// missing colour and the error names the tile.
    #[inline]
    pub fn lookup(&mut self, query: &Query, out: &mut [f32]) -> Result<Outcome> {
        self.check_room(1, out)?;
        let misses = self.engine.lookup(&self.state, query, None, out);
        self.report(1, misses)
    }

    /// As [`Sampler::lookup`] for each query in turn, but faster. Every query gets its value even
    /// if some fail; the result is the first error, or else a miss if there was any.
    #[inline]
    pub fn lookup_batch(&mut self, queries: &[Query], out: &mut [f32]) -> Result<Outcome> {
        self.check_room(queries.len(), out)?;
        let misses = self.engine.batch(&self.state, queries, out);
        self.report(queries.len(), misses)
    }

    /// As [`Sampler::lookup_batch`], with the caller's own number from 0 to below 1 for each query.
    /// [`Filter::Stochastic`] spends it on its choices; other filters have no use for it.
    pub fn lookup_batch_with_random(
        &mut self,
        queries: &[Query],
        randoms: &[f32],
        out: &mut [f32],
    ) -> Result<Outcome> {
        self.check_room(queries.len(), out)?;
        if randoms.len() != queries.len() {
            return Err(Error::Request(format!(
                "there are {} random numbers for {} queries",
                randoms.len(),
                queries.len()
            )));
        }
        let each = queries.iter().zip(randoms).zip(out.chunks_mut(self.channel_count()));
        let misses = each
            .map(|((query, &random), out)| {
                self.engine.lookup(&self.state, query, Some(random), out)
            })
            .sum();
        self.report(queries.len(), misses)
    }

    /// The level that has a value for `query` and is nearest to its footprint; `None` for a miss.
    pub fn level(&mut self, query: &Query) -> Result<Option<Level>> {
        let level = self.engine.level(&self.state, query);
        self.state.cache.fault.take().map_or(Ok(level), Err)
    }

    #[inline]
    fn check_room(&self, values: usize, out: &[f32]) -> Result<()> {
        let needed = values * self.channel_count();
        if out.len() != needed {
            return Err(Error::Request(format!(
                "the output has room for {} numbers, not {needed}",
                out.len()
            )));
        }
        Ok(())
    }

    #[inline]
    fn report(&mut self, lookups: usize, misses: usize) -> Result<Outcome> {
        self.lookups += lookups as u64;
        if misses == 0 {
            return Ok(Outcome::Found);
        }
        self.misses += misses as u64;
        self.state.cache.fault.take().map_or(Ok(Outcome::Miss), Err)
    }
}
