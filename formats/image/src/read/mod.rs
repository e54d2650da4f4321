//! Decoding image files.
//!
//! `decode` recognises a file by its first bytes, whatever its name, and calls the decoder of that
//! format. `lazy` puts off that work until a bake needs the pixels, and `raster` reads an image to
//! paint with. A Ptex file holds many images, so [`ptex`] has an entry point of its own.
//!
//! # Adding a format
//!
//! 1. Write a module that defines `FORMAT`, an [`ImageFormat`](format::ImageFormat). `jpeg` is a
//!    short example.
//! 2. List it in `FORMATS`, in `decode`. Maps, painting, stacks of slices and the error messages
//!    all follow that list.
//!
//! A decoder reports colour metadata in [`Image::encoding`](crate::Image::encoding), as `png` and
//! `exr` do.

mod decode;
mod exif;
mod exr;
mod format;
mod hdr;
mod jpeg;
mod lazy;
mod png;
pub mod ptex;
mod raster;
mod run_length;
#[cfg(test)]
mod tests;
mod tga;
mod tiff;

pub use self::decode::{has_image_extension, image_format_names};
pub use self::exif::exif_orientation;
pub use self::format::DecodeOptions;
pub use self::lazy::{ImageOrigin, LazyImage};
pub use self::tiff::TiffPages;
