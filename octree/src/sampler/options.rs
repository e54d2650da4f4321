//! What a host gives a sampler, and what it gets back.

use glam::DAffine3;

use super::kernel::Instructions;
use crate::channels::Channels;

/// One shading point. The layout is that of `otx_query` in the C interface.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C)]
pub struct Query {
    /// The rest position.
    pub p: [f32; 3],
    /// The rest normal, of any length. It is zero if it is not known.
    pub n: [f32; 3],
    /// One axis of the pixel's footprint. If `dpdy` is zero too, the query asks for the finest
    /// detail.
    pub dpdx: [f32; 3],
    /// The other axis of the footprint.
    pub dpdy: [f32; 3],
}

/// How cells are combined into a value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Filter {
    /// Reads one cell, of the level that is nearest to the footprint.
    Nearest,
    /// Interpolates trilinearly, and blends the two levels that bracket the footprint's longer
    /// axis.
    #[default]
    Linear,
    /// Applies a tricubic B-spline at the same levels as [`Filter::Linear`], which is smoother and
    /// a little softer.
    Cubic,
    /// Averages linear lookups along the footprint's major axis, at the level of its minor axis.
    Anisotropic,
    /// Reads one cell, which is chosen at random so that the mean is [`Filter::Linear`]'s value.
    Stochastic,
}

impl Filter {
    /// Every filter, in the order of their numbers in the C ABI.
    pub const ALL: [Self; 5] =
        [Self::Nearest, Self::Linear, Self::Cubic, Self::Anisotropic, Self::Stochastic];

    /// Returns the filter's name in options and reports.
    pub fn name(self) -> &'static str {
        ["nearest", "linear", "cubic", "anisotropic", "stochastic"][self as usize]
    }

    /// Tells whether the filter's value is continuous, so that it has a slope.
    #[inline]
    pub(crate) fn interpolates(self) -> bool {
        !matches!(self, Self::Nearest | Self::Stochastic)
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
    /// The filter, which is [`Filter::Linear`] by default.
    pub filter: Filter,
    /// The transform that takes each query's point, footprint and normal into texture space.
    pub to_texture: DAffine3,
    /// The factor by which every footprint is multiplied, which is 1 by default.
    pub width: f32,
    /// The length in texture space that is added to every footprint, after `width` is applied.
    pub blur: f32,
    /// The most taps that [`Filter::Anisotropic`] takes, from 1 to 256. The default is 16.
    pub max_taps: u32,
    /// The missing colour, which is the value of a miss or an error. Channels past its end get
    /// zero.
    pub missing: Vec<f32>,
    /// The vector instructions to use in place of [`Instructions::chosen`].
    pub instructions: Option<Instructions>,
}

impl SamplerOptions {
    /// Returns the missing colour with exactly one number for each channel.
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
    /// The number of queries that were answered, singly or in batches.
    pub lookups: u64,
    /// The number of queries that got the missing colour.
    pub misses: u64,
    /// The number of times that a lookup needed a tile.
    pub tile_requests: u64,
    /// The number of times that a tile was not in the sampler's own cache.
    pub tile_searches: u64,
    /// The number of times that the shared cache had a `zip` or streamed tile, or a page of a
    /// streamed index.
    pub cache_hits: u64,
    /// The number of times that the shared cache did not have such a tile or page.
    pub cache_misses: u64,
    /// The number of bytes that were taken from the file. A tile that is read in place counts once.
    pub bytes_read: u64,
}
