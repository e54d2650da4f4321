//! Reading eight sides at once, with a reader for each form that a tile can have in memory.
//!
//! `interface` has the traits that a reader implements, and `decode` turns codes into floats for
//! any reader. `raw` and `block` are the vector versions of the codecs with those names.

mod block;
mod decode;
mod interface;
mod raw;

pub(super) use self::block::BlockReader;
pub(super) use self::decode::code_scale;
pub(super) use self::interface::{FormReader, LaneSides, LocatedSides};
pub(super) use self::raw::RawReader;
