//! Decoding Radiance HDR.

use std::io::Cursor;
use std::path::Path;

use image::codecs::hdr::HdrDecoder;
use octex_octree::Result;

use super::format::{DecodeOptions, ImageFormat};
use super::run_length;
use crate::pixels::Image;

pub(super) const FORMAT: ImageFormat = ImageFormat {
    name: "HDR",
    extensions: &["hdr"],
    has_layers: false,
    has_signature: |bytes| bytes.starts_with(b"#?"),
    decode,
};

fn decode(bytes: &[u8], path: &Path, options: DecodeOptions) -> Result<Image> {
    // The strict decoder refuses the signature `#?RGBE`, which many programs write.
    let decoder = HdrDecoder::new_nonstrict(Cursor::new(bytes));
    run_length::decode::<f32>(decoder, FORMAT.name, bytes.len(), path, options)
}
