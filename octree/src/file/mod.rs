//! The `.otx` file, as `docs/reference/otx-format.md` specifies it.
//!
//! ```text
//! header | level 0: index, tiles | level 1: index, tiles | ...
//! ```
//!
//! - `format` defines the bytes: the header, each level's index, and the frame around each tile.
//! - `write` puts encoded tiles together into a file, and publishes the file whole or not at all.
//! - `read` opens a [`Texture`], and finds, checks and caches its tiles.

mod format;
mod read;
#[cfg(test)]
mod tests;
mod write;

pub(crate) use self::format::{
    BUCKET_BYTES, LOOK_MAGIC, MAX_RECORD_BYTES, TileLocation, has_magic_or_extension, index,
};
pub use self::format::{Description, LevelSize};
pub use self::read::{
    Access, CacheStats, Texture, cache_stats, set_cache_budget, set_max_open_files,
};
pub(crate) use self::read::{CacheGuard, Counter, ReadFault, TileReader};
pub use self::write::Destination;
pub(crate) use self::write::{TextureWriter, TileRun};
