//! The text and JSON of the reports that are long, or that several commands print.
//!
//! People's scripts read standard output, so these lines and keys must keep their shape.

mod look;
mod number;
mod summary;
mod texture;
mod volume;

pub use self::look::{look_json, look_text};
pub use self::summary::{picture_line, texture_line, volume_line};
pub use self::texture::{texture_json, texture_text};
pub use self::volume::{volume_json, volume_text};
