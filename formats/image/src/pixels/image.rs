//! A decoded image.

use octex_colour::ColourEncoding;

use super::samples::{PixelSample, PixelSamples};
use super::store::PixelStore;
use crate::with_samples;

/// The pixels of an image, and what its file says about their colour.
pub struct Image {
    /// The number of pixels in a row.
    pub width: usize,
    /// The number of rows.
    pub height: usize,
    /// 1 for grey, 2 for grey and alpha, 3 for RGB, or 4 for RGBA.
    pub channels: usize,
    /// The interleaved channels of each pixel, in rows from the top. Every sample is finite.
    pub samples: PixelSamples,
    /// The transfer curve and the primaries of the samples.
    pub encoding: ColourEncoding,
    /// Whether the stored colours are multiplied by alpha.
    pub is_premultiplied: bool,
}

impl Image {
    /// Makes an image with straight alpha and the conventional encoding, which is sRGB for integers
    /// and linear for floats. A decoder then overrides whatever its file states.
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

    /// Returns whether the last channel is alpha.
    pub fn has_alpha(&self) -> bool {
        self.channels.is_multiple_of(2)
    }

    /// Returns whether any pixel has different red and blue, which a grey image never has.
    pub fn has_hue(&self) -> bool {
        self.channels >= 3
            && with_samples!(&self.samples, |samples| {
                samples.chunks_exact(self.channels).any(|pixel| pixel[0] != pixel[2])
            })
    }

    /// Returns whether any pixel is less than opaque.
    pub fn is_translucent(&self) -> bool {
        let alpha = self.channels - 1;
        self.has_alpha()
            && with_samples!(&self.samples, |samples| {
                samples.chunks_exact(self.channels).any(|pixel| pixel[alpha].value() < 1.0)
            })
    }

    /// Returns a copy with each colour divided by its alpha. The image must have alpha.
    pub(crate) fn unpremultiplied(&self) -> Self {
        let samples = with_samples!(&self.samples, |samples| {
            let mut samples = samples.to_vec();
            samples.chunks_exact_mut(self.channels).for_each(unpremultiply);
            samples.into()
        });
        Self { samples, is_premultiplied: false, ..*self }
    }

    /// Hands the samples to `store`, which may move them to disk.
    pub(crate) fn stored_in(self, store: &PixelStore) -> Self {
        Self { samples: with_samples!(self.samples, |samples| store.keep(samples).into()), ..self }
    }

    /// Returns a copy whose list of samples is empty, but is of the same type.
    pub(crate) fn without_samples(&self) -> Self {
        Self { samples: self.samples.zeros(0), ..*self }
    }

    /// Returns an image of the same size and type in which every sample is zero.
    pub(crate) fn blank(&self) -> Self {
        Self { samples: self.samples.zeros(self.width * self.height * self.channels), ..*self }
    }
}

fn unpremultiply<S: PixelSample>(pixel: &mut [S]) {
    if let [colours @ .., alpha] = pixel
        && alpha.value() > 0.0
    {
        for colour in colours {
            *colour = S::nearest(colour.value() / alpha.value());
        }
    }
}
