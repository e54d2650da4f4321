//! Colour spaces, primaries and transfer curves.
//!
//! This crate is internal to Octex. Other programs use what `octex-formats` re-exports.
#![forbid(unsafe_code)]

mod colour;
mod gamut;

pub use self::colour::{Colour, ColourEncoding, ColourSpace, TransferCurve};
pub use self::gamut::{Gamut, primaries_matrix};
