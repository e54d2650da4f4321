//! Reading images, told apart by their content, and writing them.

mod deferred;
mod exr;
mod jpeg;
mod margin;
mod picture;
mod png;
pub mod ptex;
mod raster;
mod samples;
mod simple;
#[cfg(test)]
mod tests;
mod tiff;
mod write;

use std::path::Path;

use octex_colour::ColourEncoding;
use octex_input::contain;
use octex_octree::{Error, Result};

pub use self::deferred::{ImageOrigin, LazyImage};
pub use self::picture::Picture;
pub use self::raster::{Raster, orientation};
pub use self::samples::{PixelSample, PixelSamples};
use self::tiff::Page;
pub use self::tiff::TiffPages;
pub use self::write::{OutputFormat, OutputImage};
use crate::store::PixelStore;
pub(crate) use crate::with_samples;

const MAX_SIDE: usize = 65_536;
const MAX_PIXELS: usize = 1 << 30;

/// Rows from the top; each pixel is grey, grey and alpha, RGB or RGBA. Every number is finite.
pub struct Image {
    pub width: usize,
    pub height: usize,
    pub channels: usize,
    pub samples: PixelSamples,
    /// What the file says, or else what is usual: sRGB for whole numbers, and linear for floats.
    pub encoding: ColourEncoding,
    /// Whether the stored colours are multiplied by alpha.
    pub is_premultiplied: bool,
}

/// What to take from an image's file.
#[derive(Clone, Copy, Default)]
pub struct DecodeOptions<'a> {
    /// A part, layer or channel of an OpenEXR file.
    pub layer: Option<&'a str>,
    /// Whether to mend numbers that are not finite, and not refuse them.
    pub repairs: bool,
    /// Whether the samples may be left out.
    pub header_only: bool,
}

impl Image {
    pub fn new(
        width: usize,
        height: usize,
        channels: usize,
        samples: impl Into<PixelSamples>,
    ) -> Self {
        let samples = samples.into();
        let encoding =
            if samples.are_floats() { ColourEncoding::LINEAR } else { ColourEncoding::SRGB };
        Self { width, height, channels, samples, encoding, is_premultiplied: false }
    }

    /// `path` names the image in errors.
    pub fn decode(bytes: &[u8], path: &Path, choices: DecodeOptions) -> Result<Self> {
        let image = contain(path, || match bytes {
            [0x76, 0x2f, 0x31, 0x01, ..] => exr::decode(bytes, path, choices),
            _ if choices.layer.is_some() => {
                Err(Error::invalid(path, "only OpenEXR files have layers to choose from"))
            }
            [0x89, b'P', b'N', b'G', ..] => png::decode(bytes, path, choices.header_only),
            [0xff, 0xd8, 0xff, ..] => jpeg::decode(bytes, path, choices.header_only),
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => {
                tiff::decode(bytes, path, Page::Of { header_only: choices.header_only })
            }
            [b'#', b'?', ..] => simple::decode_hdr(bytes, path, choices.header_only),
            // TGA has no signature, but few files start with these types and depths.
            [
                _,
                0 | 1,
                1..=3 | 9..=11,
                _,
                _,
                _,
                _,
                _,
                _,
                _,
                _,
                _,
                _,
                _,
                _,
                _,
                8 | 15 | 16 | 24 | 32,
                ..,
            ] => simple::decode_tga(bytes, path, choices.header_only),
            [b'P', b't', b'e', b'x', ..] => Err(Error::invalid(
                path,
                "this is a Ptex file, which can only be a map, with a name that ends in .ptx",
            )),
            _ if bytes.starts_with(b"version https://git-lfs") => Err(Error::invalid(
                path,
                "this is a Git LFS pointer, not the image; run `git lfs pull`",
            )),
            _ => Err(Error::unsupported(path, "not a PNG, JPEG, OpenEXR, TIFF, TGA or HDR image")),
        })?;
        image.made_finite(choices.repairs).map_err(|cause| Error::invalid(path, cause))
    }

    /// Those of a TIFF.
    pub fn pages(bytes: &[u8], path: &Path) -> Result<TiffPages> {
        let damaged =
            |error| Error::invalid(path, format!("the TIFF is damaged or cut short: {error}"));
        contain(path, || tiff::pages(bytes).map_err(damaged))
    }

    /// One page of a TIFF, counting from 0.
    pub fn decode_page(bytes: &[u8], path: &Path, page: usize) -> Result<Self> {
        let image = contain(path, || tiff::decode(bytes, path, Page::Slice(page)))?;
        image.made_finite(false).map_err(|cause| Error::invalid(path, cause))
    }

    /// Refuses NaN and infinity, or puts the mean of its finite neighbours in the place of each.
    fn made_finite(self, repairs: bool) -> std::result::Result<Self, String> {
        let Self { width, height, channels, .. } = self;
        let samples = with_samples!(&self.samples, |samples| {
            let mut faults = (0..samples.len()).filter(|&at| !samples[at].is_finite()).peekable();
            let Some(&first) = faults.peek() else { return Ok(self) };
            let place = |at: usize| (at / channels % width, at / channels / width);
            if !repairs {
                let (x, y) = place(first);
                return Err(format!(
                    "pixel ({x}, {y}) from the top left has {} in channel {}, the first of {} numbers that are not finite; --repair-nan mends a map",
                    samples[first].value(),
                    first % channels,
                    faults.count()
                ));
            }
            let mut mended = samples.to_vec();
            for at in faults {
                let (x, y) = place(at);
                let around =
                    |middle: usize, count: usize| middle.saturating_sub(1)..(middle + 2).min(count);
                let near =
                    around(y, height).flat_map(|y| around(x, width).map(move |x| y * width + x));
                let finite = near
                    .map(|pixel| samples[pixel * channels + at % channels].value())
                    .filter(|value| value.is_finite());
                let (sum, count) = finite
                    .fold((0.0, 0.0), |(sum, count), value| (sum + f64::from(value), count + 1.0));
                mended[at] = PixelSample::nearest((sum / f64::max(count, 1.0)) as f32);
            }
            mended.into()
        });
        Ok(Self { samples, ..self })
    }

    /// The same image with straight alpha.
    pub fn straightened(&self) -> Self {
        let samples = with_samples!(&self.samples, |samples| {
            let mut samples = samples.to_vec();
            for (alpha, colours) in
                samples.chunks_exact_mut(self.channels).filter_map(<[_]>::split_last_mut)
            {
                for colour in colours.iter_mut().filter(|_| alpha.value() > 0.0) {
                    *colour = PixelSample::nearest(colour.value() / alpha.value());
                }
            }
            samples.into()
        });
        Self { samples, is_premultiplied: false, ..*self }
    }

    /// The same image, with its numbers wherever `store` has room.
    pub fn kept(self, store: &PixelStore) -> Self {
        Self { samples: with_samples!(self.samples, |samples| store.keep(samples).into()), ..self }
    }

    pub fn has_alpha(&self) -> bool {
        self.channels.is_multiple_of(2)
    }

    /// Whether any pixel is other than grey.
    pub fn has_hue(&self) -> bool {
        self.channels >= 3
            && with_samples!(&self.samples, |samples| samples
                .chunks_exact(self.channels)
                .any(|pixel| pixel[0] != pixel[2]))
    }

    /// Whether any pixel is less than opaque.
    pub fn is_translucent(&self) -> bool {
        let last = self.channels - 1;
        self.has_alpha()
            && with_samples!(&self.samples, |samples| samples
                .chunks_exact(self.channels)
                .any(|pixel| pixel[last].value() < 1.0))
    }
}

/// Refuses a header's size before anything is allocated for it.
fn check_size(width: usize, height: usize, path: &Path) -> Result<()> {
    if width.min(height) == 0 || width.max(height) > MAX_SIDE || width * height > MAX_PIXELS {
        let cause = format!(
            "the image is {width} by {height}; the limits are {MAX_SIDE} a side and {MAX_PIXELS} pixels"
        );
        return Err(Error::unsupported(path, cause));
    }
    Ok(())
}
