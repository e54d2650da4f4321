//! Writing PNG and OpenEXR.

use std::io::{self, Cursor, Write};
use std::path::Path;

use exr::image::write::WritableImage;
use exr::image::{AnyChannel, AnyChannels, FlatSamples};
use exr::math::Vec2;
use exr::meta::attribute::{AttributeValue, Chromaticities};
use glam::{Mat3, Vec3};
use octex_colour::{Gamut, primaries_matrix};
use octex_octree::{Error, Precision, Primaries, Result, srgb};
use octex_provenance::TOOL;
use png::{BitDepth, ColorType};
use rayon::prelude::*;

use super::PixelSample;

/// Bytes of a PNG. The usual compression takes seconds for more, on one thread.
const MOST_COMPRESSED_WELL: usize = 16 << 20;

#[derive(Clone, Copy, PartialEq)]
pub enum OutputFormat {
    Png,
    Exr,
}

impl OutputFormat {
    pub fn of(path: &Path) -> Result<Self> {
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("png") => Ok(Self::Png),
            Some("exr") => Ok(Self::Exr),
            _ => Err(Error::unsupported(
                path,
                "images are written as PNG or OpenEXR, so the name must end in .png or .exr",
            )),
        }
    }
}

/// An image to write: rows from the top of grey, grey and alpha, RGB or RGBA.
pub struct OutputImage<'a> {
    pub size: [usize; 2],
    pub channels: usize,
    /// Colour is linear and premultiplied.
    pub numbers: &'a [f32],
    /// Data has none, and is written as it is.
    pub primaries: Option<Primaries>,
    /// The least that the file should have.
    pub precision: Precision,
}

impl OutputImage<'_> {
    pub fn write(&self, format: OutputFormat, file: &mut impl Write) -> io::Result<()> {
        match format {
            OutputFormat::Png => self.png(file),
            OutputFormat::Exr => self.exr(file),
        }
    }

    /// Whether PNG would clip nothing that shows.
    pub fn fits_png(&self) -> bool {
        let matrix = self
            .primaries
            .filter(|_| self.channels >= 3)
            .map(|own| primaries_matrix(own, Primaries::Rec709));
        self.numbers.chunks_exact(self.channels).all(|pixel| {
            let rgb = matrix.map(|matrix| (matrix * Vec3::from_slice(pixel)).to_array());
            rgb.as_ref()
                .map_or(pixel, |rgb| rgb)
                .iter()
                .all(|number| (-0.01..=1.01).contains(number))
        })
    }

    /// Colour becomes sRGB with straight alpha.
    fn png(&self, file: &mut impl Write) -> io::Result<()> {
        let mut encoder = png::Encoder::new(file, self.size[0] as u32, self.size[1] as u32);
        encoder.set_color(
            [ColorType::Grayscale, ColorType::GrayscaleAlpha, ColorType::Rgb, ColorType::Rgba]
                [self.channels - 1],
        );
        let is_deep = self.precision > Precision::U8;
        encoder.set_depth(if is_deep { BitDepth::Sixteen } else { BitDepth::Eight });
        if self.primaries.is_some() {
            encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual);
        }
        encoder.add_text_chunk("Software".into(), TOOL.into())?;
        let matrix = self.primaries.map(|own| primaries_matrix(own, Primaries::Rec709));
        let pixel_bytes = self.channels << u8::from(is_deep);
        let mut bytes = vec![0; self.size[0] * self.size[1] * pixel_bytes];
        bytes
            .par_chunks_exact_mut(pixel_bytes)
            .zip(self.numbers.par_chunks_exact(self.channels))
            .for_each(|(codes, pixel)| {
                let encoded = matrix.map(|matrix| in_srgb(pixel, &matrix));
                let numbers = encoded.as_ref().map_or(pixel, |encoded| encoded);
                match is_deep {
                    true => codes
                        .as_chunks_mut()
                        .0
                        .iter_mut()
                        .zip(numbers)
                        .for_each(|(code, &number)| *code = u16::nearest(number).to_be_bytes()),
                    false => codes
                        .iter_mut()
                        .zip(numbers)
                        .for_each(|(code, &number)| *code = u8::nearest(number)),
                }
            });
        if bytes.len() > MOST_COMPRESSED_WELL {
            encoder.set_compression(png::Compression::Fast);
        }
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&bytes)?;
        Ok(writer.finish()?)
    }

    fn exr(&self, file: &mut impl Write) -> io::Result<()> {
        let names: &[&str] =
            [&["Y"][..], &["Y", "A"], &["R", "G", "B"], &["R", "G", "B", "A"]][self.channels - 1];
        let channels = names.iter().enumerate().map(|(lane, &name)| {
            let numbers = self.numbers[lane..].iter().step_by(self.channels).copied();
            AnyChannel::new(
                name,
                match self.precision {
                    Precision::U8 | Precision::Half => {
                        FlatSamples::F16(numbers.map(PixelSample::nearest).collect())
                    }
                    _ => FlatSamples::F32(numbers.collect()),
                },
            )
        });
        let size = Vec2(self.size[0], self.size[1]);
        let channels = AnyChannels::sort(channels.collect());
        let mut image = exr::image::Image::from_encoded_channels(
            size,
            exr::image::Encoding::SMALL_LOSSLESS,
            channels,
        );
        image.attributes.chromaticities = self.primaries.map(|primaries| {
            let [red, green, blue, white] =
                Gamut::of(primaries).0.map(|[x, y]| Vec2(x as f32, y as f32));
            Chromaticities { red, green, blue, white }
        });
        let space = self.primaries.map_or("data", |own| {
            if own == Primaries::AcesCg { "lin_ap1_scene" } else { "lin_rec709_scene" }
        });
        image
            .layer_data
            .attributes
            .other
            .insert("colorInteropID".into(), AttributeValue::Text(space.into()));
        image.layer_data.attributes.software_name = Some(TOOL.into());
        let mut bytes = Cursor::new(Vec::new());
        image.write().to_buffered(&mut bytes).map_err(io::Error::other)?;
        file.write_all(bytes.get_ref())
    }
}

/// The first of the result are the pixel's channels.
fn in_srgb(pixel: &[f32], matrix: &Mat3) -> [f32; 4] {
    let alpha = if pixel.len().is_multiple_of(2) { pixel[pixel.len() - 1] } else { 1.0 };
    let colour =
        if pixel.len() < 3 { Vec3::splat(pixel[0]) } else { *matrix * Vec3::from_slice(pixel) };
    let straight = if alpha > 0.0 { colour / alpha } else { Vec3::ZERO };
    let [r, g, b] = straight.clamp(Vec3::ZERO, Vec3::ONE).map(srgb::from_linear).into();
    if pixel.len() < 3 { [r, alpha, 0.0, 0.0] } else { [r, g, b, alpha] }
}
