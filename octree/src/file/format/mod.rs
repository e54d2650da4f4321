//! The layout of the file's bytes, which the writer and the reader share.
//!
//! A file starts with a `magic` number and a `header`, which holds the texture's `description`.
//! Each level then has an `index` of its tiles, and the tiles themselves, each in a `frame`.

mod description;
pub(super) mod frame;
mod header;
pub(crate) mod index;
mod magic;

pub use self::description::{Description, LevelSize};
pub(crate) use self::header::{FileHeader, LevelSection, MAX_RECORD_BYTES};
pub(crate) use self::index::{
    BUCKET_BYTES, BUCKETS_PER_PAGE, IndexBucket, IndexEntry, TileLocation,
};
pub(crate) use self::magic::{LOOK_MAGIC, TEXTURE_MAGIC, has_magic_or_extension};
