//! Encoding PNG.

use std::io::{self, Write};

use glam::{Mat3, Vec3};
use octex_colour::primaries_matrix;
use octex_octree::{Precision, Primaries, srgb};
use octex_provenance::TOOL;
use png::{BitDepth, ColorType};
use rayon::prelude::*;

use super::output::OutputImage;
use crate::pixels::PixelSample;

/// An image with more bytes of pixels than this gets fast compression. The default compression runs
/// on one thread, and would take seconds.
const MAX_BYTES_FOR_DEFAULT_COMPRESSION: usize = 16 << 20;

impl OutputImage<'_> {
    /// Returns whether PNG can hold the image without visible clipping.
    pub fn fits_png(&self) -> bool {
        let is_in_range = |value: &f32| (-0.01..=1.01).contains(value);
        let to_rec709 = self.matrix_to_rec709().filter(|_| self.channels >= 3);
        self.samples.chunks_exact(self.channels).all(|pixel| match to_rec709 {
            Some(matrix) => (matrix * Vec3::from_slice(pixel)).to_array().iter().all(is_in_range),
            None => pixel.iter().all(is_in_range),
        })
    }

    /// Returns the matrix from the image's primaries to those of sRGB, or `None` for data.
    fn matrix_to_rec709(&self) -> Option<Mat3> {
        self.primaries.map(|primaries| primaries_matrix(primaries, Primaries::Rec709))
    }
}

/// Writes 8 bits for each sample, or 16 bits if the image needs more precision.
pub(super) fn write(image: &OutputImage, file: &mut impl Write) -> io::Result<()> {
    let [width, height] = image.size;
    let depth = if image.precision > Precision::U8 { BitDepth::Sixteen } else { BitDepth::Eight };
    let colour_types =
        [ColorType::Grayscale, ColorType::GrayscaleAlpha, ColorType::Rgb, ColorType::Rgba];
    let mut encoder = png::Encoder::new(file, width as u32, height as u32);
    encoder.set_color(colour_types[image.channels - 1]);
    encoder.set_depth(depth);
    if image.primaries.is_some() {
        encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual);
    }
    encoder.add_text_chunk("Software".into(), TOOL.into())?;

    let bytes = encode_pixels(image, depth);
    if bytes.len() > MAX_BYTES_FOR_DEFAULT_COMPRESSION {
        encoder.set_compression(png::Compression::Fast);
    }
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&bytes)?;
    Ok(writer.finish()?)
}

/// Returns the uncompressed bytes of all the pixels.
fn encode_pixels(image: &OutputImage, depth: BitDepth) -> Vec<u8> {
    let [width, height] = image.size;
    let to_rec709 = image.matrix_to_rec709();
    let pixel_bytes = image.channels * if depth == BitDepth::Sixteen { 2 } else { 1 };
    let mut bytes = vec![0; width * height * pixel_bytes];
    let pixels = image.samples.par_chunks_exact(image.channels);
    bytes.par_chunks_exact_mut(pixel_bytes).zip(pixels).for_each(
        |(bytes, pixel)| match &to_rec709 {
            Some(matrix) => quantise(&to_straight_srgb(pixel, matrix), depth, bytes),
            None => quantise(pixel, depth, bytes),
        },
    );
    bytes
}

/// Fills `bytes` with as many of `values` as fit.
#[inline]
fn quantise(values: &[f32], depth: BitDepth, bytes: &mut [u8]) {
    if depth == BitDepth::Sixteen {
        let (pairs, _) = bytes.as_chunks_mut();
        for (pair, &value) in pairs.iter_mut().zip(values) {
            *pair = u16::nearest(value).to_be_bytes();
        }
    } else {
        for (byte, &value) in bytes.iter_mut().zip(values) {
            *byte = u8::nearest(value);
        }
    }
}

/// Converts a linear, premultiplied pixel to sRGB with straight alpha. The result starts with the
/// same channels as the pixel has.
fn to_straight_srgb(pixel: &[f32], to_rec709: &Mat3) -> [f32; 4] {
    let is_grey = pixel.len() < 3;
    let alpha = if pixel.len().is_multiple_of(2) { pixel[pixel.len() - 1] } else { 1.0 };
    let colour = if is_grey { Vec3::splat(pixel[0]) } else { *to_rec709 * Vec3::from_slice(pixel) };
    let straight = if alpha > 0.0 { colour / alpha } else { Vec3::ZERO };
    let [r, g, b] = straight.clamp(Vec3::ZERO, Vec3::ONE).map(srgb::from_linear).into();
    if is_grey { [r, alpha, 0.0, 0.0] } else { [r, g, b, alpha] }
}
