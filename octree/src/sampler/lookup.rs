//! The interface through which a host looks up a texture.

use super::engine::{LookupEngine, SamplerState, select_engine};
use super::kernel::Instructions;
use super::options::{Outcome, Query, SamplerOptions, Stats};
use super::site::QueryMapping;
use super::tiles::LocalTileCache;
use crate::error::{Error, Result};
use crate::file::Texture;
use crate::tree::Level;

/// Looks up one texture, on one thread at a time.
pub struct Sampler {
    pub(super) engine: Box<dyn LookupEngine>,
    pub(super) state: SamplerState,
    options: SamplerOptions,
    instructions: Instructions,
    lookups: u64,
    misses: u64,
}

impl Sampler {
    /// Makes a sampler from a [`Filter`](crate::Filter) or [`SamplerOptions`]. The sampler keeps
    /// the texture open.
    pub fn new(texture: &Texture, options: impl Into<SamplerOptions>) -> Result<Self> {
        let options = options.into();
        let description = texture.description();
        let instructions = options.instructions.map_or_else(Instructions::chosen, Ok)?;
        let state = SamplerState {
            mapping: QueryMapping::new(texture, &options)?,
            cache: LocalTileCache::new(texture),
            channels: description.channels.clone(),
            filter: options.filter,
            max_taps: options.max_taps,
            missing: options.missing_for(&description.channels),
        };
        Ok(Self {
            engine: select_engine(instructions, description)?,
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
        let texture = &state.cache.reader.texture;
        // Both steps that can fail come before any change.
        let engine = select_engine(instructions, texture.description())?;
        let mapping = QueryMapping::new(texture, &options)?;
        self.engine = engine;
        state.mapping = mapping;
        state.filter = options.filter;
        state.max_taps = options.max_taps;
        state.missing = options.missing_for(&state.channels);
        self.options = options;
        self.instructions = instructions;
        Ok(())
    }

    /// Returns the options in force.
    pub fn options(&self) -> &SamplerOptions {
        &self.options
    }

    /// Returns the vector instructions in use.
    pub fn instructions(&self) -> Instructions {
        self.instructions
    }

    /// Returns how many numbers each lookup writes.
    #[inline]
    pub fn channel_count(&self) -> usize {
        self.state.channels.len()
    }

    /// Returns what the sampler has done so far.
    pub fn stats(&self) -> Stats {
        let cache = &self.state.cache;
        Stats {
            lookups: self.lookups,
            misses: self.misses,
            tile_requests: cache.requests.get(),
            tile_searches: cache.searches.get(),
            cache_hits: cache.reader.cache_hits.get(),
            cache_misses: cache.reader.cache_misses.get(),
            bytes_read: cache.reader.bytes_read.get(),
        }
    }

    /// Writes every channel at `query` to `out`. If the lookup needs a tile that is damaged, `out`
    /// gets the missing colour and the error names the tile.
    #[inline]
    pub fn lookup(&mut self, query: &Query, out: &mut [f32]) -> Result<Outcome> {
        self.check_room(1, out)?;
        let misses = self.engine.lookup(&self.state, query, None, out);
        self.report(1, misses)
    }

    /// Does [`Sampler::lookup`] for each query in turn, but faster. Every query gets its value even
    /// if some fail. The result is the first error, or else a miss if there was any.
    #[inline]
    pub fn lookup_batch(&mut self, queries: &[Query], out: &mut [f32]) -> Result<Outcome> {
        self.check_room(queries.len(), out)?;
        let misses = self.engine.batch(&self.state, queries, out);
        self.report(queries.len(), misses)
    }

    /// Does [`Sampler::lookup_batch`] with the caller's own random number for each query, from 0 to
    /// below 1. Only [`Filter::Stochastic`](crate::Filter::Stochastic) uses the numbers.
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
        let mut misses = 0;
        for ((query, &random), out) in
            queries.iter().zip(randoms).zip(out.chunks_mut(self.channel_count()))
        {
            misses += self.engine.lookup(&self.state, query, Some(random), out);
        }
        self.report(queries.len(), misses)
    }

    /// Returns the level that has a value for `query` and is nearest to its footprint, or `None`
    /// for a miss.
    pub fn level(&mut self, query: &Query) -> Result<Option<Level>> {
        let level = self.engine.level(&self.state, query);
        self.state.cache.first_error.take().map_or(Ok(level), Err)
    }

    /// Fails unless `out` has exactly the room for `value_count` values.
    #[inline]
    pub(super) fn check_room(&self, value_count: usize, out: &[f32]) -> Result<()> {
        let needed = value_count * self.channel_count();
        if out.len() == needed { Ok(()) } else { Err(wrong_output_length(out.len(), needed)) }
    }

    /// Counts some lookups, and returns their outcome. A lookup that cannot read a tile counts as a
    /// miss, so the error is looked for only after a miss.
    #[inline]
    fn report(&mut self, lookups: usize, misses: usize) -> Result<Outcome> {
        self.lookups += lookups as u64;
        if misses == 0 {
            return Ok(Outcome::Found);
        }
        self.misses += misses as u64;
        self.state.cache.first_error.take().map_or(Ok(Outcome::Miss), Err)
    }
}

#[cold]
fn wrong_output_length(actual: usize, needed: usize) -> Error {
    Error::Request(format!("the output has room for {actual} numbers, not {needed}"))
}
