//! Lookups. `docs/lookup.md` gives the rules, and `reference.rs` is their plain statement in code.

mod corners;
mod engine;
mod kernel;
mod layout;
mod linear;
mod one_cell;
mod prefetch;
mod share;
mod site;
mod tiles;
mod wave;

#[cfg(test)]
mod reference;
#[cfg(test)]
mod tests;

use glam::DAffine3;

use self::engine::{Engine, State};
pub use self::kernel::Instructions;
use crate::{Error, Level, Result, Texture};

/// One shading point. The layout is that of `otx_query`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C)]
pub struct Query {
    /// The rest position.
    pub p: [f32; 3],
    /// The rest normal, of any length; zero if unknown.
    pub n: [f32; 3],
    /// One side of the pixel's footprint. With `dpdy` zero too, it asks for the finest detail.
    pub dpdx: [f32; 3],
    /// The other side of the footprint.
    pub dpdy: [f32; 3],
}

/// How cells are combined into a value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Filter {
    /// One cell, of the level nearest to the footprint.
    Nearest,
    /// Trilinear, blending the two levels that bracket the footprint's longer side.
    #[default]
    Linear,
}

impl Filter {
    /// Every filter, in the order of their numbers in the C ABI.
    pub const ALL: [Self; 2] = [Self::Nearest, Self::Linear];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        ["nearest", "linear"][self as usize]
    }
}

/// Whether the texture had an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The value is the texture's.
    Found,
    /// The point is far outside the root cube, or not finite. The value is the missing colour.
    Miss,
}

/// How a [`Sampler`] looks things up. Start from the default and set what you need.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SamplerOptions {
    /// [`Filter::Linear`] by default.
    pub filter: Filter,
    /// Takes queries into texture space: points, footprints and normals, each as it should.
    pub to_texture: DAffine3,
    /// Multiplies every footprint; 1 by default.
    pub width: f32,
    /// Is then added to every footprint, in the units of texture space.
    pub blur: f32,
    /// The value of a miss or an error. Channels that it does not reach get zero.
    pub missing: Vec<f32>,
    /// Overrides [`Instructions::chosen`].
    pub instructions: Option<Instructions>,
}

impl Default for SamplerOptions {
    fn default() -> Self {
        Filter::default().into()
    }
}

impl From<Filter> for SamplerOptions {
    fn from(filter: Filter) -> Self {
        Self {
            filter,
            to_texture: DAffine3::IDENTITY,
            width: 1.0,
            blur: 0.0,
            missing: Vec::new(),
            instructions: None,
        }
    }
}

/// What one sampler has done since it was made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Queries answered, singly or in batches.
    pub lookups: u64,
    /// Those that got the missing colour.
    pub misses: u64,
    /// Times that a lookup needed a tile.
    pub tile_requests: u64,
    /// Times that a tile was not in the sampler's own cache.
    pub tile_searches: u64,
}

/// Looks up one texture, on one thread at a time.
pub struct Sampler {
    engine: Box<dyn Engine>,
    state: State,
    texture: Texture,
    options: SamplerOptions,
    instructions: Instructions,
    lookups: u64,
    misses: u64,
}

impl Sampler {
    /// Takes a [`Filter`] or [`SamplerOptions`]. The sampler keeps the texture open.
    pub fn new(texture: &Texture, options: impl Into<SamplerOptions>) -> Result<Self> {
        let options = options.into();
        let channels = texture.description().channels.clone();
        let instructions = options.instructions.map_or_else(Instructions::chosen, Ok)?;
        let engine = engine::select(instructions, &channels)?;
        let mut missing = options.missing.clone();
        missing.resize(channels.len(), 0.0);
        let frame = site::Frame::new(texture, &options)?;
        let tiles = tiles::Tiles::new(texture);
        let state = State { tiles, frame, channels, filter: options.filter, missing };
        Ok(Self {
            engine,
            state,
            texture: texture.clone(),
            options,
            instructions,
            lookups: 0,
            misses: 0,
        })
    }

    /// Changes the options, and keeps the statistics and the cache. On failure nothing changes.
    pub fn set_options(&mut self, options: SamplerOptions) -> Result<()> {
        let instructions = options.instructions.unwrap_or(self.instructions);
        let engine = engine::select(instructions, &self.state.channels)?;
        self.state.frame = site::Frame::new(&self.texture, &options)?;
        self.state.filter = options.filter;
        self.state.missing.clone_from(&options.missing);
        self.state.missing.resize(self.state.channels.len(), 0.0);
        (self.engine, self.options, self.instructions) = (engine, options, instructions);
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
        let (tile_requests, tile_searches) = self.state.tiles.counts();
        Stats { lookups: self.lookups, misses: self.misses, tile_requests, tile_searches }
    }

    /// Writes every channel at `query` to `out`. If a tile that it needs is damaged, `out` gets the
    /// missing colour and the error names the tile.
    #[inline]
    pub fn lookup(&mut self, query: &Query, out: &mut [f32]) -> Result<Outcome> {
        self.check_room(1, out)?;
        let misses = self.engine.lookup(&self.state, query, out);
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

    /// The level that has a value for `query` and is nearest to its footprint; `None` for a miss.
    pub fn level(&mut self, query: &Query) -> Result<Option<Level>> {
        let level = self.engine.level(&self.state, query);
        self.state.tiles.take_fault().map_or(Ok(level), Err)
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
        self.state.tiles.take_fault().map_or(Ok(Outcome::Miss), Err)
    }
}
