//! Reading eight sides at once, with a reader for each form that a tile can have in memory.
//!
//! `interface` has the traits that a reader implements, and `decode` turns codes into floats for
//! any reader. `raw` and `block` are the vector versions of the codecs with those names.

mod block;
mod decode;
mod interface;
mod raw;

pub(in crate::sampler) use self::block::BlockReader;
pub(in crate::sampler) use self::decode::code_scale;
pub(in crate::sampler) use self::interface::{FormReader, LaneSides, LocatedSides};
pub(in crate::sampler) use self::raw::RawReader;
