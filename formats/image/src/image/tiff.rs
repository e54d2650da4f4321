//! Reading TIFF. Of a `.tx` file, which is a tiled TIFF with smaller copies, only the first image.

use std::io::Cursor;
use std::path::Path;

use half::f16;
use octex_colour::ColourEncoding;
use octex_octree::{Error, Result};
use tiff::decoder::ifd::Value;
use tiff::decoder::{Decoder, Limits};
use tiff::tags::{CompressionMethod, Tag};
use tiff::{ColorType, TiffError, TiffResult};

use super::{Image, PixelSample, PixelSamples, check_size};

/// Numbers that TIFF gives its tags' values.
const WHOLE: u16 = 1;
const SIGNED: u16 = 2;
const FLOAT: u16 = 3;
const PLANAR: u16 = 2;
const ASSOCIATED: u16 = 1;

struct Reader<'a> {
    decoder: Decoder<Cursor<&'a [u8]>>,
    size: [usize; 2],
    channels: usize,
    is_planar: bool,
    header_only: bool,
}

/// What a TIFF says of itself as a whole.
pub struct TiffPages {
    pub count: usize,
    /// Where ImageJ and OME say what the pages are.
    pub description: String,
    /// Pixels for each unit, across and down.
    pub resolution: [Option<f64>; 2],
}

pub(super) fn pages(bytes: &[u8]) -> TiffResult<TiffPages> {
    let mut decoder = Decoder::new(Cursor::new(bytes))?;
    let mut count = 1;
    let description = decoder.get_tag_ascii_string(Tag::ImageDescription).unwrap_or_default();
    let resolution = [Tag::XResolution, Tag::YResolution].map(|tag| match decoder.get_tag(tag) {
        Ok(Value::Rational(above @ 1.., below @ 1..)) => Some(f64::from(above) / f64::from(below)),
        _ => None,
    });
    while decoder.more_images() && count <= super::MAX_SIDE {
        decoder.next_image()?;
        count += 1;
    }
    Ok(TiffPages { count, description, resolution })
}

/// What to read.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Page {
    /// The first, as a picture.
    Of { header_only: bool },
    /// One of a volume's, counting from 0. Signed numbers become floats as they stand.
    Slice(usize),
}

pub fn decode(bytes: &[u8], path: &Path, wanted: Page) -> Result<Image> {
    let page = if let Page::Slice(number) = wanted { number } else { 0 };
    let failed = |error| match error {
        TiffError::UnsupportedError(cause) => {
            Error::unsupported(path, format!("this kind of TIFF is not read: {cause}"))
        }
        _ => Error::invalid(path, format!("the TIFF is damaged or cut short: {error}")),
    };
    let unsupported = |kind: String| {
        Error::unsupported(
            path,
            format!(
                "a TIFF with {kind} is not read; save it as grey or RGB of unsigned 8 bits, 16 bits or 32-bit floats, with LZW or ZIP"
            ),
        )
    };
    let mut limits = Limits::default();
    limits.decoding_buffer_size = 4 << 30;
    limits.intermediate_buffer_size = bytes.len();
    limits.ifd_value_size = bytes.len();
    let open = |bytes| {
        let mut decoder =
            Decoder::new(Cursor::new(bytes)).map_err(failed)?.with_limits(limits.clone());
        decoder.seek_to_image(page).map(|()| decoder).map_err(failed)
    };
    let mut decoder = open(bytes)?;
    let size = <[u32; 2]>::from(decoder.dimensions().map_err(failed)?).map(|side| side as usize);
    check_size(size[0], size[1], path)?;
    let mut first = |tag| {
        decoder
            .find_tag_unsigned_vec::<u16>(tag)
            .ok()
            .flatten()
            .and_then(|list| list.first().copied())
    };
    let [format, planar, extra, compression, photometric, count] = [
        Tag::SampleFormat,
        Tag::PlanarConfiguration,
        Tag::ExtraSamples,
        Tag::Compression,
        Tag::PhotometricInterpretation,
        Tag::SamplesPerPixel,
    ]
    .map(&mut first);
    if let Some(CompressionMethod::Unknown(number)) =
        compression.map(CompressionMethod::from_u16_exhaustive)
    {
        return Err(unsupported(format!("compression {number}")));
    }
    if photometric == Some(3) {
        return Err(unsupported("a palette".into()));
    }
    let (channels, bits) = match decoder.colortype().map_err(failed)? {
        ColorType::Gray(bits) => (1, bits),
        ColorType::RGB(bits) => (3, bits),
        ColorType::RGBA(bits) => (4, bits),
        ColorType::Multiband { bit_depth, num_samples: count @ ..=4 } => (count.into(), bit_depth),
        other => return Err(unsupported(format!("{other:?} pixels"))),
    };
    // The crate scrambles RGB pixels that have spare channels, but reads any number of grey ones.
    let as_grey = (usize::from(count.unwrap_or(1)) > channels)
        .then(|| called_grey(bytes).filter(|_| page == 0));
    if let Some(bytes) = &as_grey {
        decoder = open(bytes.as_ref().ok_or_else(|| unsupported("spare channels".into()))?)?;
    }
    // The type of a signed picture depends on its numbers.
    let header_only = wanted == Page::Of { header_only: true } && format != Some(SIGNED);
    let reader = Reader { decoder, size, channels, is_planar: planar == Some(PLANAR), header_only };
    let samples = match (format.unwrap_or(WHOLE), bits) {
        (WHOLE, 8) => reader.samples::<u8>(),
        (WHOLE, 16) => reader.samples::<u16>(),
        (FLOAT, 16) => reader.samples::<f16>(),
        (FLOAT, 32) => reader.samples::<f32>(),
        (SIGNED, 16) => reader.samples::<u16>().map(|codes| from_signed(codes, wanted)),
        (kind, _) => {
            let kind = ["unsigned", "signed", "float"]
                .get(usize::from(kind.wrapping_sub(1)))
                .unwrap_or(&"rare");
            return Err(unsupported(format!("{bits}-bit {kind} numbers")));
        }
    };
    let image = Image::new(size[0], size[1], channels, samples.map_err(failed)?);
    let encoding =
        if format == Some(FLOAT) { ColourEncoding::LINEAR } else { ColourEncoding::SRGB };
    Ok(Image { encoding, is_premultiplied: extra == Some(ASSOCIATED), ..image })
}

/// A picture's run from −1 to 1, as RenderMan's textures do.
fn from_signed(samples: PixelSamples, page: Page) -> PixelSamples {
    let PixelSamples::U16(codes) = samples else { return samples };
    if let Page::Slice(_) = page {
        return Vec::from_iter(codes.iter().map(|&code| f32::from(code as i16))).into();
    }
    let values = codes.iter().map(|&code| f32::from(code as i16) / f32::from(i16::MAX));
    if values.clone().any(|value| value < 0.0) {
        Vec::from_iter(values).into()
    } else {
        Vec::from_iter(values.map(u16::nearest)).into()
    }
}

/// The file, with its first image said to be grey.
fn called_grey(bytes: &[u8]) -> Option<Vec<u8>> {
    let is_big_endian = bytes[0] == b'M';
    let number = |at: usize, size: usize| {
        let digits = bytes.get(at..)?.get(..size)?.iter();
        let push = |number: usize, &byte: &u8| number << 8 | usize::from(byte);
        Some(if is_big_endian { digits.fold(0, push) } else { digits.rev().fold(0, push) })
    };
    // An entry is a tag, a type, and two words: a count and a value.
    let (word, count_bytes) = if number(2, 2)? == 42 { (4, 2) } else { (8, 8) };
    let directory = number(word, word)?;
    let mut entries = (0..number(directory, count_bytes)?.min(4096))
        .map(|entry| directory + count_bytes + entry * (4 + 2 * word));
    let entry = entries.find(|&at| number(at, 2) == Some(262))?;
    let value = entry + 4 + word;
    let size = if number(entry + 2, 2)? == 3 { 2 } else { 4 };
    let mut changed = bytes.to_vec();
    *changed.get_mut(value + if is_big_endian { size - 1 } else { 0 })? = 1;
    Some(changed)
}

impl Reader<'_> {
    /// Goes by strips or tiles, because the crate cannot read a planar image whole.
    fn samples<S: PixelSample>(mut self) -> TiffResult<PixelSamples> {
        if self.header_only {
            return Ok(Vec::<S>::new().into());
        }
        let [width, height] = self.size;
        let channels = self.channels;
        let pair = |pair: (u32, u32)| [pair.0 as usize, pair.1 as usize];
        let [chunk_width, chunk_height] = pair(self.decoder.chunk_dimensions());
        let across = width.div_ceil(chunk_width);
        let down = height.div_ceil(chunk_height);
        let (planes, together) = if self.is_planar { (channels, 1) } else { (1, channels) };
        let mut samples = vec![S::zeroed(); width * height * channels];
        for number in 0..planes * across * down {
            let plane = number / (across * down);
            let left = number % across * chunk_width;
            let top = number / across % down * chunk_height;
            let mut chunk = self.decoder.read_chunk(number as u32)?;
            let buffer = chunk.as_buffer(0);
            let numbers: &[S] = bytemuck::cast_slice(buffer.as_bytes());
            let [columns, rows] = pair(self.decoder.chunk_data_dimensions(number as u32));
            for (y, row) in (top..height).zip(numbers.chunks_exact(numbers.len() / rows)) {
                let line = samples[y * width * channels..][left * channels..width * channels]
                    .chunks_exact_mut(channels);
                for (pixel, read) in line.zip(row.chunks_exact(row.len() / columns)) {
                    pixel[plane..][..together].copy_from_slice(&read[..together]);
                }
            }
        }
        Ok(samples.into())
    }
}
