//! Decoding one page of a TIFF.

use std::fmt::Display;
use std::io::Cursor;
use std::path::Path;

use half::f16;
use octex_colour::ColourEncoding;
use octex_octree::{Error, Result};
use tiff::decoder::{Decoder, Limits};
use tiff::tags::{CompressionMethod, Tag};
use tiff::{ColorType, TiffError};

use super::chunks::{ChunkReader, TiffDecoder};
use super::extra_channels::relabel_as_grey;
use crate::pixels::{Image, PixelSample, PixelSamples};
use crate::read::format::check_size;

// These are the values of the SampleFormat tag.
const UNSIGNED: u16 = 1;
const SIGNED: u16 = 2;
const FLOAT: u16 = 3;

/// The PlanarConfiguration of a page that stores each channel by itself.
const PLANAR: u16 = 2;
/// The ExtraSamples value of premultiplied alpha.
const ASSOCIATED_ALPHA: u16 = 1;
/// The PhotometricInterpretation of a page with a palette.
const PALETTE: u16 = 3;

/// Which page to decode, and what for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum PageRequest {
    /// The first page, as an image.
    Image { header_only: bool },
    /// The page with this index, as a slice of a volume.
    Slice(usize),
}

/// Decodes the page that `request` names.
pub(super) fn decode_page(bytes: &[u8], path: &Path, request: PageRequest) -> Result<Image> {
    let page = match request {
        PageRequest::Image { .. } => 0,
        PageRequest::Slice(page) => page,
    };
    let mut decoder = open(bytes, page, path)?;
    let dimensions = decoder.dimensions().map_err(tiff_error(path))?;
    let [width, height] = <[u32; 2]>::from(dimensions).map(|size| size as usize);
    check_size(width, height, path)?;
    let tags = PageTags::read(&mut decoder);
    tags.check(path)?;
    let (channels, bits) = channels_and_bits(&mut decoder, path)?;

    let relabelled;
    if tags.samples_per_pixel > channels {
        relabelled = relabel_as_grey(bytes)
            .filter(|_| page == 0)
            .ok_or_else(|| unsupported(path, "extra channels"))?;
        decoder = open(&relabelled, page, path)?;
    }

    // The sample type of a signed image depends on its values, so even its header needs them.
    let header_only =
        request == PageRequest::Image { header_only: true } && tags.sample_format != SIGNED;
    let reader =
        ChunkReader { decoder, width, height, channels, is_planar: tags.is_planar, header_only };
    let samples = match (tags.sample_format, bits) {
        (UNSIGNED, 8) => reader.read::<u8>(),
        (UNSIGNED, 16) => reader.read::<u16>(),
        (FLOAT, 16) => reader.read::<f16>(),
        (FLOAT, 32) => reader.read::<f32>(),
        (SIGNED, 16) => reader.read::<u16>().map(|codes| convert_signed(codes, request)),
        _ => return Err(unsupported(path, format!("{bits}-bit {} numbers", tags.format_name()))),
    };
    let image = Image::new(width, height, channels, samples.map_err(tiff_error(path))?);
    let encoding =
        if tags.sample_format == FLOAT { ColourEncoding::LINEAR } else { ColourEncoding::SRGB };
    Ok(Image { encoding, is_premultiplied: tags.is_premultiplied, ..image })
}

fn open<'a>(bytes: &'a [u8], page: usize, path: &Path) -> Result<TiffDecoder<'a>> {
    let mut limits = Limits::default();
    limits.decoding_buffer_size = 4 << 30;
    // No compressed chunk and no tag can be longer than the file.
    limits.intermediate_buffer_size = bytes.len();
    limits.ifd_value_size = bytes.len();
    let mut decoder =
        Decoder::new(Cursor::new(bytes)).map_err(tiff_error(path))?.with_limits(limits);
    decoder.seek_to_image(page).map_err(tiff_error(path))?;
    Ok(decoder)
}

/// The tags that say how a page stores its samples.
struct PageTags {
    sample_format: u16,
    is_planar: bool,
    is_premultiplied: bool,
    compression: Option<CompressionMethod>,
    has_palette: bool,
    samples_per_pixel: usize,
}

impl PageTags {
    fn read(decoder: &mut TiffDecoder) -> Self {
        let mut first_value =
            |tag| decoder.find_tag_unsigned_vec::<u16>(tag).ok()??.first().copied();
        Self {
            sample_format: first_value(Tag::SampleFormat).unwrap_or(UNSIGNED),
            is_planar: first_value(Tag::PlanarConfiguration) == Some(PLANAR),
            is_premultiplied: first_value(Tag::ExtraSamples) == Some(ASSOCIATED_ALPHA),
            compression: first_value(Tag::Compression).map(CompressionMethod::from_u16_exhaustive),
            has_palette: first_value(Tag::PhotometricInterpretation) == Some(PALETTE),
            samples_per_pixel: first_value(Tag::SamplesPerPixel).unwrap_or(1).into(),
        }
    }

    /// Refuses an unknown compression or a palette by name.
    fn check(&self, path: &Path) -> Result<()> {
        if let Some(CompressionMethod::Unknown(number)) = self.compression {
            return Err(unsupported(path, format!("compression {number}")));
        }
        if self.has_palette {
            return Err(unsupported(path, "a palette"));
        }
        Ok(())
    }

    fn format_name(&self) -> &'static str {
        match self.sample_format {
            UNSIGNED => "unsigned",
            SIGNED => "signed",
            FLOAT => "float",
            _ => "untyped or complex",
        }
    }
}

/// Returns the number of channels that the image will have, and the bits in each sample.
fn channels_and_bits(decoder: &mut TiffDecoder, path: &Path) -> Result<(usize, u8)> {
    match decoder.colortype().map_err(tiff_error(path))? {
        ColorType::Gray(bits) => Ok((1, bits)),
        ColorType::RGB(bits) => Ok((3, bits)),
        ColorType::RGBA(bits) => Ok((4, bits)),
        ColorType::Multiband { bit_depth, num_samples: channels @ ..=4 } => {
            Ok((channels.into(), bit_depth))
        }
        other => Err(unsupported(path, format!("{other:?} pixels"))),
    }
}

/// Converts signed 16-bit samples, which were read as if they were unsigned.
///
/// A slice keeps their values. In an image they run from −1 to 1, as they do in RenderMan's
/// textures, and they become floats only if any is negative.
fn convert_signed(samples: PixelSamples, request: PageRequest) -> PixelSamples {
    let PixelSamples::U16(codes) = samples else { return samples };
    let integers = codes.iter().map(|&code| f32::from(code as i16));
    if let PageRequest::Slice(_) = request {
        return Vec::from_iter(integers).into();
    }
    let values = integers.map(|integer| integer / f32::from(i16::MAX));
    if values.clone().any(|value| value < 0.0) {
        Vec::from_iter(values).into()
    } else {
        Vec::from_iter(values.map(u16::nearest)).into()
    }
}

/// Returns a function for `map_err` that attaches `path` to an error of the `tiff` crate.
fn tiff_error(path: &Path) -> impl Fn(TiffError) -> Error {
    move |error| match error {
        TiffError::UnsupportedError(feature) => {
            Error::unsupported(path, format!("this kind of TIFF cannot be read: {feature}"))
        }
        _ => damaged(path, error),
    }
}

/// Returns the error for a TIFF that breaks the rules of its format.
pub(super) fn damaged(path: &Path, error: TiffError) -> Error {
    Error::invalid(path, format!("the TIFF is damaged or cut short: {error}"))
}

fn unsupported(path: &Path, feature: impl Display) -> Error {
    let cause = format!(
        "a TIFF with {feature} cannot be read; save the image as grey or RGB, in unsigned 8 or 16 \
         bits or in 32-bit floats, with LZW or ZIP"
    );
    Error::unsupported(path, cause)
}
