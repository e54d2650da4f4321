//! Running the `image` crate's decoders for the run-length encoded formats, TGA and Radiance HDR.

use std::path::Path;

use image::{ImageDecoder, ImageResult};
use octex_octree::{Error, Result};

use super::format::{DecodeOptions, check_size};
use crate::pixels::{Image, PixelSample};

/// In both formats, even the longest run takes a byte for every 128 pixels.
const MAX_PIXELS_PER_BYTE: usize = 128;

/// Reads the image from a decoder whose samples have the type `S`.
pub(super) fn decode<S: PixelSample>(
    decoder: ImageResult<impl ImageDecoder>,
    format_name: &str,
    file_length: usize,
    path: &Path,
    options: DecodeOptions,
) -> Result<Image> {
    let damaged = |error| {
        let cause = format!("the {format_name} is damaged, cut short or of a rare kind: {error}");
        Error::invalid(path, cause)
    };
    let decoder = decoder.map_err(damaged)?;
    let [width, height] = <[u32; 2]>::from(decoder.dimensions()).map(|size| size as usize);
    check_size(width, height, path)?;
    if width * height > MAX_PIXELS_PER_BYTE * file_length {
        let cause = format!(
            "the {format_name} claims {width} by {height} pixels, and is far too short to hold them"
        );
        return Err(Error::invalid(path, cause));
    }
    let channels = decoder.color_type().channel_count().into();
    if options.header_only {
        return Ok(Image::new(width, height, channels, Vec::<S>::new()));
    }
    let mut samples = vec![S::zeroed(); width * height * channels];
    decoder.read_image(bytemuck::cast_slice_mut(&mut samples)).map_err(damaged)?;
    Ok(Image::new(width, height, channels, samples))
}
