//! Decoding TIFF.
//!
//! As an image, a TIFF is its first page, so the mip levels of a `.tx` file are ignored. As a
//! volume, it has a page for each slice. `page` reads the tags of one page, `chunks` assembles its
//! strips or tiles, and `pages` serves the reader of volumes.

mod chunks;
mod extra_channels;
mod page;
mod pages;

use self::page::{PageRequest, decode_page};
pub use self::pages::TiffPages;
use super::format::ImageFormat;

pub(super) const FORMAT: ImageFormat = ImageFormat {
    name: "TIFF",
    extensions: &["tif", "tiff"],
    has_layers: false,
    // The byte order comes first, and then 42 for a classic TIFF or 43 for a BigTIFF.
    has_signature: |bytes| {
        matches!(bytes, [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..])
    },
    decode: |bytes, path, options| {
        decode_page(bytes, path, PageRequest::Image { header_only: options.header_only })
    },
};
