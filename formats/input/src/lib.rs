//! Finding and reading input files, as people really save them.
//!
//! This crate is internal to Octex. Other programs use what `octex-formats` re-exports.
#![forbid(unsafe_code)]

mod contain;
pub mod input;
pub mod json;
mod locate;
mod sequence;
pub mod text;
mod toml;
mod udim;

pub use self::contain::contain;
pub use self::input::{InputFiles, file_name};
pub use self::json::read_json;
pub use self::locate::{absence, locate};
pub use self::sequence::{FileSequence, Frames};
pub use self::toml::{FiniteNumber, FromText, TomlFile};
pub use self::udim::{UdimPattern, UvTile};
