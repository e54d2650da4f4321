//! One type for the sampler of a texture and the shader of a look.

use octex_octree::{Instructions, Result, Sampler, SamplerOptions, Shader, Shading, Stats};

/// The object behind an `otx_sampler`.
pub(crate) enum AnySampler {
    Texture(Box<Sampler>),
    Look(Box<Shader>),
}

impl AnySampler {
    /// Returns the number of floats that one lookup writes.
    #[inline(always)]
    pub fn channel_count(&self) -> usize {
        match self {
            Self::Texture(sampler) => sampler.channel_count(),
            Self::Look(_) => size_of::<Shading>() / size_of::<f32>(),
        }
    }

    /// Returns the options that are in use.
    pub fn options(&self) -> &SamplerOptions {
        match self {
            Self::Texture(sampler) => sampler.options(),
            Self::Look(shader) => shader.options(),
        }
    }

    /// Replaces the options, unless the new options are invalid.
    pub fn set_options(&mut self, options: SamplerOptions) -> Result<()> {
        match self {
            Self::Texture(sampler) => sampler.set_options(options),
            Self::Look(shader) => shader.set_options(options),
        }
    }

    /// Returns the vector instructions that are in use.
    pub fn instructions(&self) -> Instructions {
        match self {
            Self::Texture(sampler) => sampler.instructions(),
            Self::Look(shader) => shader.instructions(),
        }
    }

    /// Returns the counters.
    pub fn stats(&self) -> Stats {
        match self {
            Self::Texture(sampler) => sampler.stats(),
            Self::Look(shader) => shader.stats(),
        }
    }
}
