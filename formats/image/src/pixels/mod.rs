//! Decoded images in memory. Nothing in this folder knows a file format.
//!
//! An [`Image`] keeps its [`PixelSamples`] in the compact type that its file used, and a
//! [`PixelStore`] moves the samples of large images to disk. [`LinearTexels`] converts pixels to
//! linear RGBA as they are read, following a [`TexelDecoding`]. A [`Raster`] adds the orientation
//! of a photograph, and is what the paint engine works with.

mod decoding;
mod image;
mod non_finite;
mod raster;
mod samples;
mod store;
mod texels;

pub use self::decoding::{AlphaMode, PixelComponent, TexelDecoding};
pub use self::image::Image;
pub use self::raster::Raster;
pub(crate) use self::samples::LinearTable;
pub use self::samples::{PixelSample, PixelSamples};
pub use self::store::PixelStore;
pub(crate) use self::store::StoredSlice;
pub(crate) use self::texels::{FilterTaps, LinearTexels};
