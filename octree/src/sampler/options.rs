//! What a host gives a sampler, and what it gets back.

use glam::DAffine3;

use super::Instructions;
use crate::Channels;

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
    /// A tricubic B-spline, with the same levels as [`Filter::Linear`]: smooth, and a little softer.
    Cubic,
    /// Linear lookups along the footprint's major axis, at the level of its minor axis.
    Anisotropic,
    /// One cell, chosen at random so that the mean is [`Filter::Linear`]'s value.
    Stochastic,
}

impl Filter {
    /// Every filter, in the order of their numbers in the C ABI.
    pub const ALL: [Self; 5] =
        [Self::Nearest, Self::Linear, Self::Cubic, Self::Anisotropic, Self::Stochastic];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        ["nearest", "linear", "cubic", "anisotropic", "stochastic"][self as usize]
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

/// How a [`Sampler`](super::Sampler) looks things up. Start from the default and set what you need.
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
    /// The most taps that [`Filter::Anisotropic`] takes, from 1 to 256; 16 by default.
    pub max_taps: u32,
    /// The value of a miss or an error. Channels that it does not reach get zero.
    pub missing: Vec<f32>,
    /// Overrides [`Instructions::chosen`].
    pub instructions: Option<Instructions>,
}

impl SamplerOptions {
    pub(super) fn missing_for(&self, channels: &Channels) -> Vec<f32> {
        self.missing.iter().copied().chain(std::iter::repeat(0.0)).take(channels.len()).collect()
    }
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
            max_taps: 16,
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
    /// Times that a `zip` or streamed tile, or a page of a streamed index, was in the shared cache.
    pub cache_hits: u64,
    /// Times that one was not.
    pub cache_misses: u64,
    /// Bytes taken from the file. A tile that is read in place counts once.
    pub bytes_read: u64,
}
