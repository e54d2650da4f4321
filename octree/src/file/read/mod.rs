//! Reading a file.
//!
//! A [`Texture`] is an open file that all threads share. Its `storage` is a mapping, or else a
//! `stream` that reads with `pread`. Each thread has a `tile_reader`, which finds a tile in the
//! index and checks it. An uncompressed tile in a mapping is read in place, and every other tile
//! goes through the process's `cache`.
//!
//! `verify` checks every byte of a file, and `zip_report` says where the bytes of a `zip` file go.

mod cache;
mod counter;
mod storage;
mod stream;
mod texture;
mod tile_reader;
mod verify;
mod zip_report;

pub(crate) use self::cache::CacheGuard;
pub use self::cache::{CacheStats, cache_stats, set_cache_budget};
pub(crate) use self::counter::Counter;
pub use self::storage::Access;
pub use self::stream::set_max_open_files;
pub use self::texture::Texture;
pub(crate) use self::tile_reader::{ReadFault, TileReader};
