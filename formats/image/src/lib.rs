//! Reading and writing images, and filtering them as UV maps.
//!
//! This crate is internal to Octex. Other programs use what `octex-formats` re-exports.
#![forbid(unsafe_code)]

mod image;
mod map;
mod store;

pub use self::image::{
    DecodeOptions, Image, ImageOrigin, LazyImage, OutputFormat, OutputImage, Picture, PixelSample,
    PixelSamples, Raster, TiffPages, orientation, ptex,
};
pub use self::map::{AlphaMode, PixelComponent, TexelDecoding, TexelMapping, UvMap, WrapMode};
pub use self::store::PixelStore;
