//! The interface to whatever gives a surface its values, such as UV maps, decals or a volume.
//!
//! The baker asks a [`Source`] for the mean value over each piece, singly or through a
//! [`PieceBatch`]. The sources themselves are in the `formats` crates.
//!
//! Many threads call one source at once, and those calls cannot return an error. A source
//! therefore keeps its mutable state in a [`PerThread`], and its failure in a [`FirstError`].

mod first_error;
mod per_thread;
mod source;

pub use self::first_error::FirstError;
pub use self::per_thread::PerThread;
pub use self::source::{PieceBatch, Source};
