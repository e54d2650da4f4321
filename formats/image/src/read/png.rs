//! Decoding PNG.

use std::io::Cursor;
use std::path::Path;

use octex_colour::TransferCurve;
use octex_octree::{Error, Result};
use png::{BitDepth, Decoder, Info, Limits, Transformations};

use super::format::{DecodeOptions, ImageFormat, check_size};
use crate::pixels::{Image, PixelSamples};

pub(super) const FORMAT: ImageFormat = ImageFormat {
    name: "PNG",
    extensions: &["png"],
    has_layers: false,
    has_signature: |bytes| bytes.starts_with(b"\x89PNG"),
    decode,
};

fn decode(bytes: &[u8], path: &Path, options: DecodeOptions) -> Result<Image> {
    let damaged = |error| Error::invalid(path, format!("the PNG is damaged or cut short: {error}"));
    let mut decoder = Decoder::new_with_limits(Cursor::new(bytes), Limits { bytes: 1 << 30 });
    // Palettes become RGB, tRNS becomes alpha, and fewer than eight bits become eight.
    decoder.set_transformations(Transformations::EXPAND);
    let header = decoder.read_header_info().map_err(damaged)?;
    let width = header.width as usize;
    let height = header.height as usize;
    check_size(width, height, path)?;

    let mut reader = decoder.read_info().map_err(damaged)?;
    let (colour_type, depth) = reader.output_color_type();
    let curve = transfer_curve(reader.info());
    let mut buffer = Vec::new();
    if !options.header_only {
        buffer = vec![0; reader.output_buffer_size().unwrap_or(0)];
        let frame = reader.next_frame(&mut buffer).map_err(damaged)?;
        if (frame.width as usize, frame.height as usize) != (width, height) {
            return Err(Error::invalid(path, "the PNG's first frame does not fill the image"));
        }
    }
    let mut image = Image::new(width, height, colour_type.samples(), to_samples(buffer, depth));
    image.encoding.curve = curve;
    Ok(image)
}

fn to_samples(buffer: Vec<u8>, depth: BitDepth) -> PixelSamples {
    if depth == BitDepth::Sixteen {
        let (pairs, _) = buffer.as_chunks();
        Vec::from_iter(pairs.iter().map(|&pair| u16::from_be_bytes(pair))).into()
    } else {
        buffer.into()
    }
}

/// Returns sRGB's curve, unless a gAMA chunk states a plausible power that is not sRGB's.
fn transfer_curve(info: &Info) -> TransferCurve {
    // An sRGB chunk or an ICC profile takes precedence over gAMA.
    let is_overridden = info.srgb.is_some() || info.icc_profile.is_some();
    if let Some(gamma) = info.gama_chunk
        && !is_overridden
    {
        let power = 1.0 / gamma.into_value();
        // Programs write a gamma of 1/2.2 when they mean sRGB.
        if (0.1..10.0).contains(&power) && (power - 2.2).abs() > 0.05 {
            return TransferCurve::Power(power);
        }
    }
    TransferCurve::Srgb
}
