//! The ways in which a tile is stored as bytes.
//!
//! Lookups read a tile where it lies, in a `TileForm`. Every form starts with the masks of
//! `side_layer`, which say which cells exist. The `raw` codec follows the masks with plain values,
//! and the `block` codec with lossy blocks. The `zip` codec stores tiles compressed, and each of
//! its tiles is expanded to the `raw` form when a lookup first needs it.
//!
//! The rest of the crate sees a codec only through the traits in `interface`. To add a codec:
//!
//! 1. Implement `TileCodec` in a new module here.
//! 2. Add a variant to [`Codec`], whose `implementation` is the one place that selects a codec.
//! 3. If lookups read the new tiles in a new way, add a variant to `TileForm`. The compiler then
//!    asks for the form's vector reader, which goes in `sampler::forms`.

pub(crate) mod block;
mod interface;
pub(crate) mod raw;
mod selection;
mod side_layer;
pub(crate) mod zip;

#[cfg(test)]
mod tests;

pub(crate) use self::interface::{Compression, CompressionModel, TileForm, TileWithParent};
pub use self::selection::Codec;
pub(crate) use self::side_layer::{HALF_BLOCK_BYTES, LAYER_HEADER_BYTES, SideAddress, SideLayer};
