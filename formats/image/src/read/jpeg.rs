//! Decoding JPEG.

use std::io::Cursor;
use std::path::Path;

use octex_octree::{Error, Result};
use zune_jpeg::JpegDecoder;
use zune_jpeg::errors::DecodeErrors;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::format::{DecodeOptions, ImageFormat, MAX_IMAGE_SIZE, check_size};
use crate::pixels::Image;

pub(super) const FORMAT: ImageFormat = ImageFormat {
    name: "JPEG",
    extensions: &["jpg", "jpeg"],
    has_layers: false,
    has_signature: |bytes| bytes.starts_with(&[0xff, 0xd8, 0xff]),
    decode,
};

fn decode(bytes: &[u8], path: &Path, options: DecodeOptions) -> Result<Image> {
    let damaged = |error: DecodeErrors| {
        let detail = error.to_string();
        let cause = format!("the JPEG is damaged, cut short or of a rare kind: {}", detail.trim());
        Error::invalid(path, cause)
    };
    // Without strict mode, the missing part of a file that is cut short would come back grey.
    let settings = DecoderOptions::default()
        .set_strict_mode(true)
        .set_max_width(MAX_IMAGE_SIZE)
        .set_max_height(MAX_IMAGE_SIZE);
    let mut decoder = JpegDecoder::new_with_options(Cursor::new(bytes), settings);
    decoder.decode_headers().map_err(damaged)?;
    let (width, height) = decoder.dimensions().unwrap_or_default();
    check_size(width, height, path)?;

    let is_grey = decoder.input_colorspace() == Some(ColorSpace::Luma);
    let output_space = if is_grey { ColorSpace::Luma } else { ColorSpace::RGB };
    let channels = output_space.num_components();
    if options.header_only {
        return Ok(Image::new(width, height, channels, Vec::<u8>::new()));
    }
    decoder.set_options(settings.jpeg_set_out_colorspace(output_space));
    let samples = decoder.decode().map_err(damaged)?;
    if samples.len() != width * height * channels {
        return Err(Error::unsupported(path, "the JPEG is neither grey nor colour"));
    }
    Ok(Image::new(width, height, channels, samples))
}
