//! Solid textures: volumes and patterns that have colours and a place in texture space.
//!
//! `texture` reads a [`Solid`] as its `options` ask, and `colouring` decides what channels its
//! numbers become. `lookup` interpolates one level, which is either stored in the solid or made by
//! `mip`. On top of those lookups, a [`SolidSampler`] filters for a renderer, and a [`SolidSource`]
//! averages over pieces of a surface for the baker.

mod colouring;
mod lookup;
mod mip;
mod options;
mod sampler;
mod source;
mod texture;

pub use self::options::SolidOptions;
pub use self::sampler::SolidSampler;
pub use self::source::SolidSource;
pub use self::texture::Solid;
