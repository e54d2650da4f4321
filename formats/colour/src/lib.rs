//! Colours, colour spaces, primaries and transfer curves.
//!
//! A user names a [`ColourSpace`], and a file may state others. Both come down to a
//! [`ColourEncoding`]: a [`TransferCurve`] that leads to linear light, and the [`Gamut`] that the
//! result is in.
//!
//! This crate is internal to Octex. Other programs use what `octex-formats` re-exports.
#![forbid(unsafe_code)]

mod colour;
mod encoding;
mod gamut;
mod space;

pub use self::colour::Colour;
pub use self::encoding::{ColourEncoding, TransferCurve};
pub use self::gamut::{Gamut, primaries_matrix};
pub use self::space::ColourSpace;
