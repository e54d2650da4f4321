//! Reading JPEG.

use std::io::Cursor;
use std::path::Path;

use octex_octree::{Error, Result};
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::{Image, MAX_SIDE, check_size};

pub fn decode(bytes: &[u8], path: &Path, header_only: bool) -> Result<Image> {
    let damaged = |error: zune_jpeg::errors::DecodeErrors| {
        Error::invalid(
            path,
            format!(
                "the JPEG is damaged, cut short or of a rare kind: {}",
                error.to_string().trim()
            ),
        )
    };
    // Without strict mode, the rest of a file that is cut short comes back grey.
    let options = DecoderOptions::default()
        .set_strict_mode(true)
        .set_max_width(MAX_SIDE)
        .set_max_height(MAX_SIDE);
    let mut decoder = JpegDecoder::new_with_options(Cursor::new(bytes), options);
    decoder.decode_headers().map_err(damaged)?;
    let (width, height) = decoder.dimensions().unwrap_or_default();
    check_size(width, height, path)?;
    let space = if decoder.input_colorspace() == Some(ColorSpace::Luma) {
        ColorSpace::Luma
    } else {
        ColorSpace::RGB
    };
    if header_only {
        return Ok(Image::new(width, height, space.num_components(), Vec::<u8>::new()));
    }
    decoder.set_options(options.jpeg_set_out_colorspace(space));
    let samples = decoder.decode().map_err(damaged)?;
    let channels = space.num_components();
    if samples.len() != width * height * channels {
        return Err(Error::unsupported(path, "the JPEG is neither grey nor colour"));
    }
    Ok(Image::new(width, height, channels, samples))
}
