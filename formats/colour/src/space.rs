//! The colour spaces that a user can name.

use std::str::FromStr;

use crate::encoding::ColourEncoding;
use crate::gamut::Gamut;

/// What the numbers in an image mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ColourSpace {
    /// Colour on the sRGB curve.
    Srgb,
    /// Colour in linear light, with the primaries of Rec. 709.
    Linear,
    /// Data, which has no transfer curve and is not premultiplied by alpha.
    Raw,
    /// Colour in linear light, with the primaries of ACEScg.
    AcesCg,
    /// Normals in tangent space with green pointing up, as in OpenGL, glTF and USD.
    Normal,
    /// Normals in tangent space with green pointing down, as in DirectX.
    NormalDx,
}

impl ColourSpace {
    const ALL: [Self; 6] =
        [Self::Srgb, Self::Linear, Self::Raw, Self::AcesCg, Self::Normal, Self::NormalDx];

    /// Returns the name that users write for this colour space.
    pub fn name(self) -> &'static str {
        match self {
            Self::Srgb => "srgb",
            Self::Linear => "linear",
            Self::Raw => "raw",
            Self::AcesCg => "acescg",
            Self::Normal => "normal",
            Self::NormalDx => "normal-dx",
        }
    }

    /// Returns the transfer curve and the gamut of this colour space.
    #[doc(hidden)]
    #[inline]
    pub fn encoding(self) -> ColourEncoding {
        match self {
            Self::Srgb => ColourEncoding::SRGB,
            Self::Linear => ColourEncoding::LINEAR,
            Self::AcesCg => ColourEncoding::linear(Gamut::ACESCG),
            Self::Raw | Self::Normal | Self::NormalDx => ColourEncoding::RAW,
        }
    }

    /// Decodes one stored number to linear light.
    #[doc(hidden)]
    #[inline]
    pub fn to_linear(self, value: f32) -> f32 {
        self.encoding().curve.to_linear(value)
    }
}

impl FromStr for ColourSpace {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let space = Self::ALL.into_iter().find(|space| space.name().eq_ignore_ascii_case(name));
        space.ok_or_else(|| {
            let names = Self::ALL.map(Self::name).join(", ");
            format!("{name:?} is not a colour space; use one of {names}")
        })
    }
}
