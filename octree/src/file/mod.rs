//! The `.otx` file, as `docs/reference/otx-format.md` specifies it.
//!
//! ```text
//! header | level 0: index, tiles | level 1: index, tiles | ...
//! ```

pub(crate) mod fetch;
pub(crate) mod frame;
pub(crate) mod header;
pub(crate) mod index;
mod indexing;
pub(crate) mod storage;
pub(crate) mod stream;
#[cfg(test)]
mod tests;
mod verify;
pub(crate) mod writer;

pub(crate) use crate::bytes::{ByteReader, Damage};
