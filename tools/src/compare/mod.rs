//! Measuring how close a texture is to the maps of the model that it was made from.
//!
//! `comparison` looks up both at the same points, and reports their differences as a `quality` or
//! as a picture.

mod comparison;
mod quality;

pub use self::comparison::Comparison;
pub use self::quality::Quality;
