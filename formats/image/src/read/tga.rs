//! Decoding TGA.

use std::io::Cursor;
use std::path::Path;

use image::codecs::tga::TgaDecoder;
use octex_octree::Result;

use super::format::{DecodeOptions, ImageFormat};
use super::run_length;
use crate::pixels::Image;

pub(super) const FORMAT: ImageFormat =
    ImageFormat { name: "TGA", extensions: &["tga"], has_layers: false, has_signature, decode };

/// TGA has no signature, but few other files have valid values in these three fields.
fn has_signature(bytes: &[u8]) -> bool {
    let Some(&[_, colour_map_type, image_type, .., bits_per_pixel]) = bytes.first_chunk::<17>()
    else {
        return false;
    };
    matches!(colour_map_type, 0 | 1)
        && matches!(image_type, 1..=3 | 9..=11)
        && matches!(bits_per_pixel, 8 | 15 | 16 | 24 | 32)
}

fn decode(bytes: &[u8], path: &Path, options: DecodeOptions) -> Result<Image> {
    let decoder = TgaDecoder::new(Cursor::new(bytes));
    run_length::decode::<u8>(decoder, FORMAT.name, bytes.len(), path, options)
}
