//! Reading TGA and Radiance HDR.

use std::io::Cursor;
use std::path::Path;

use ::image::codecs::hdr::HdrDecoder;
use ::image::codecs::tga::TgaDecoder;
use ::image::{ImageDecoder, ImageResult};
use octex_octree::{Error, Result};

use super::{Image, PixelSample, check_size};

pub(super) fn decode_tga(bytes: &[u8], path: &Path, header_only: bool) -> Result<Image> {
    decode::<u8>(TgaDecoder::new(Cursor::new(bytes)), "TGA", bytes, path, header_only)
}

pub(super) fn decode_hdr(bytes: &[u8], path: &Path, header_only: bool) -> Result<Image> {
    // The strict reader refuses the signature `#?RGBE`, which many programs write.
    decode::<f32>(HdrDecoder::new_nonstrict(Cursor::new(bytes)), "HDR", bytes, path, header_only)
}

fn decode<S: PixelSample>(
    decoder: ImageResult<impl ImageDecoder>,
    format: &str,
    bytes: &[u8],
    path: &Path,
    header_only: bool,
) -> Result<Image> {
    let damaged = |error| {
        Error::invalid(
            path,
            format!("the {format} is damaged, cut short or of a rare kind: {error}"),
        )
    };
    let decoder = decoder.map_err(damaged)?;
    let [width, height] = <[u32; 2]>::from(decoder.dimensions()).map(|side| side as usize);
    check_size(width, height, path)?;
    // In both formats a run takes at least a byte for each 128 pixels.
    if width * height > 128 * bytes.len() {
        return Err(Error::invalid(
            path,
            format!(
                "the {format} claims {width} by {height} pixels, and is far too short for them"
            ),
        ));
    }
    let channels = decoder.color_type().channel_count().into();
    if header_only {
        return Ok(Image::new(width, height, channels, Vec::<S>::new()));
    }
    let mut samples = vec![S::zeroed(); width * height * channels];
    decoder.read_image(bytemuck::cast_slice_mut(&mut samples)).map_err(damaged)?;
    Ok(Image::new(width, height, channels, samples))
}
