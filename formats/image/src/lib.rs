//! Reading and writing images, and filtering them as UV maps.
//!
//! | Folder | What it does |
//! |---|---|
//! | `pixels` | Holds decoded images in memory. It knows no file format. |
//! | `read` | Decodes files into those images, with one module for each format. |
//! | `uv_map` | Averages an image over pieces of a surface, for baking. |
//! | `write` | Encodes linear floats as PNG or OpenEXR. |
//!
//! This crate is internal to Octex. Other programs use what `octex-formats` re-exports.
#![forbid(unsafe_code)]

mod pixels;
mod read;
mod uv_map;
mod write;

pub use self::pixels::{
    AlphaMode, Image, PixelComponent, PixelSample, PixelSamples, PixelStore, Raster, TexelDecoding,
};
pub use self::read::{
    DecodeOptions, ImageOrigin, LazyImage, TiffPages, exif_orientation, has_image_extension,
    image_format_names, ptex,
};
pub use self::uv_map::{TexelMapping, UvMap, WrapMode};
pub use self::write::{OutputFormat, OutputImage, Picture};
