//! Finding and reading input files, as people really save them.
//!
//! Every reader of a model, an image or a volume starts here. [`locate()`] finds a file that another
//! file names, and [`UdimPattern`] and [`FileSequence`] expand a name that stands for many files.
//! [`InputFiles`] reads a file and remembers that the job depends on it. [`text`], [`read_json`] and
//! [`TomlFile`] decode what people write by hand, with errors that say where the mistake is.
//! [`catch_decoder_panic`] guards the third-party decoders.
//!
//! This crate is internal to Octex. Other programs use what `octex-formats` re-exports.
#![forbid(unsafe_code)]

mod decoder_panic;
mod frames;
pub mod input;
mod input_files;
pub mod json;
mod locate;
mod sequence;
mod suggestion;
pub mod text;
mod toml;
mod udim;

pub use self::decoder_panic::catch_decoder_panic;
pub use self::frames::Frames;
pub use self::input::file_name;
pub use self::input_files::InputFiles;
pub use self::json::read_json;
pub use self::locate::{locate, missing_file_message};
pub use self::sequence::FileSequence;
pub use self::toml::{FiniteNumber, FromText, TomlFile};
pub use self::udim::{UdimPattern, UvTile};
