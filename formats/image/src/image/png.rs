//! Reading PNG.

use std::io::Cursor;
use std::path::Path;

use octex_colour::TransferCurve;
use octex_octree::{Error, Result};
use png::{BitDepth, Decoder, Info, Limits, Transformations};

use super::{Image, PixelSamples, check_size};

pub fn decode(bytes: &[u8], path: &Path, header_only: bool) -> Result<Image> {
    let damaged = |error| Error::invalid(path, format!("the PNG is damaged or cut short: {error}"));
    let mut decoder = Decoder::new_with_limits(Cursor::new(bytes), Limits { bytes: 1 << 30 });
    // Palettes become RGB, tRNS becomes alpha, and fewer than eight bits become eight.
    decoder.set_transformations(Transformations::EXPAND);
    let header = decoder.read_header_info().map_err(damaged)?;
    let width = header.width as usize;
    let height = header.height as usize;
    check_size(width, height, path)?;
    let mut reader = decoder.read_info().map_err(damaged)?;
    let (colour, depth) = reader.output_color_type();
    let mut samples = Vec::new();
    let curve = gamma(reader.info()).map_or(TransferCurve::Srgb, TransferCurve::Power);
    if !header_only {
        samples = vec![0; reader.output_buffer_size().unwrap_or(0)];
        let frame = reader.next_frame(&mut samples).map_err(damaged)?;
        if (frame.width as usize, frame.height as usize) != (width, height) {
            return Err(Error::invalid(path, "the PNG's first frame does not fill it"));
        }
    }
    let samples: PixelSamples = match depth {
        BitDepth::Sixteen => {
            Vec::from_iter(samples.as_chunks().0.iter().map(|&pair| u16::from_be_bytes(pair)))
                .into()
        }
        _ => samples.into(),
    };
    let mut image = Image::new(width, height, colour.samples(), samples);
    image.encoding.curve = curve;
    Ok(image)
}

/// A gAMA chunk gives way to an sRGB or ICC one. Programs write 1/2.2 when they mean sRGB.
fn gamma(info: &Info) -> Option<f32> {
    let power = 1.0
        / info
            .gama_chunk
            .filter(|_| info.srgb.is_none() && info.icc_profile.is_none())?
            .into_value();
    ((0.1..10.0).contains(&power) && (power - 2.2).abs() > 0.05).then_some(power)
}
