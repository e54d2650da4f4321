//! The choices that turn an image's pixels into RGBA texels.

use octex_colour::ColourEncoding;

use super::image::Image;

/// How to interpret the pixels of an image.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TexelDecoding {
    /// The encoding of the samples, or `None` to use the image's own.
    pub encoding: Option<ColourEncoding>,
    /// What becomes of the image's alpha.
    pub alpha: AlphaMode,
}

impl TexelDecoding {
    /// Reads all four components as data, exactly as they are stored.
    pub const RAW: Self = Self { encoding: Some(ColourEncoding::RAW), alpha: AlphaMode::Separate };

    /// Reads a single component as data, and copies it to all four components of the texel.
    pub fn single_component(component: PixelComponent) -> Self {
        Self { alpha: AlphaMode::Replicated(component, None), ..Self::RAW }
    }

    /// Returns the encoding that the samples of `image` are taken to have.
    pub(crate) fn encoding_of(self, image: &Image) -> ColourEncoding {
        self.encoding.unwrap_or(image.encoding)
    }
}

/// What becomes of an image's alpha.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum AlphaMode {
    /// Every texel is opaque.
    Ignored,
    /// Colour is multiplied by alpha.
    Blended,
    /// A texel is opaque if its alpha reaches this cutoff, and is otherwise transparent.
    CutOut(f32),
    /// Alpha is one more channel of data, and does not affect colour.
    Separate,
    /// Every texel is an opaque grey, whose value is the given component.
    Grey(PixelComponent),
    /// The given component is copied to all four. If there is a cutoff, the value is 1 where the
    /// component reaches the cutoff, and 0 elsewhere.
    Replicated(PixelComponent, Option<f32>),
}

/// A choice of one number from each pixel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PixelComponent {
    /// Alpha if any pixel is translucent, and otherwise the first channel.
    Opacity,
    /// Red, green, blue or alpha, numbered from 0. An image without alpha is opaque.
    Rgba(usize),
}
