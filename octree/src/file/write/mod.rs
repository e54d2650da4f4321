//! Writing a file, with memory that does not grow with the number of tiles.
//!
//! Threads encode tiles into runs, and the `writer` keeps each level's runs on disk. When every
//! level is complete, `index_builder` makes the indices, and the `destination` publishes the file.

mod destination;
mod index_builder;
mod writer;

pub use self::destination::Destination;
pub(crate) use self::writer::{TextureWriter, TileRun};
