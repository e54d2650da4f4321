//! How the numbers in a file are decoded to colours in linear light.

use octex_octree::srgb;

use crate::gamut::Gamut;

/// The function that takes a stored number to linear light.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TransferCurve {
    /// The numbers are already linear.
    Linear,
    /// The piecewise curve of sRGB.
    Srgb,
    /// A pure power law with this exponent, mirrored for negative numbers.
    Power(f32),
}

impl TransferCurve {
    /// Decodes one stored number to linear light.
    #[inline]
    pub fn to_linear(self, value: f32) -> f32 {
        match self {
            Self::Linear => value,
            Self::Srgb => srgb::to_linear(value),
            Self::Power(exponent) => libm::powf(value.abs(), exponent).copysign(value),
        }
    }
}

/// A colour space as a file states it. It need not be a colour space that a user can name.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ColourEncoding {
    /// How stored numbers become linear.
    pub curve: TransferCurve,
    /// The primaries and the white point, or `None` for data that is not colour.
    pub gamut: Option<Gamut>,
}

impl ColourEncoding {
    /// The sRGB curve with the primaries of Rec. 709.
    pub const SRGB: Self = Self { curve: TransferCurve::Srgb, gamut: Some(Gamut::REC709) };
    /// Linear light with the primaries of Rec. 709.
    pub const LINEAR: Self = Self::linear(Gamut::REC709);
    /// Data that is not colour.
    pub const RAW: Self = Self { curve: TransferCurve::Linear, gamut: None };

    /// Returns the encoding of linear light in `gamut`.
    pub const fn linear(gamut: Gamut) -> Self {
        Self { curve: TransferCurve::Linear, gamut: Some(gamut) }
    }

    /// Tells whether values in the two encodings can be mixed without a matrix. Data mixes with anything.
    pub fn has_gamut_of(self, other: Self) -> bool {
        self.gamut.zip(other.gamut).is_none_or(|(first, second)| first.approx_eq(second))
    }

    /// Finds an encoding by a name that USD, MaterialX, OpenColorIO or the Color Interop Forum gives it.
    pub fn from_name(name: &str) -> Option<Self> {
        Some(match name.to_ascii_lowercase().trim_end_matches("_scene") {
            "srgb" | "srgb_texture" | "srgb_rec709" | "srgb_tx" => Self::SRGB,
            "linear" | "lin_rec709" | "lin_srgb" => Self::LINEAR,
            "acescg" | "lin_ap1" | "aces - acescg" => Self::linear(Gamut::ACESCG),
            "aces2065-1" | "lin_ap0" => Self::linear(Gamut::ACES2065),
            "g22_rec709" => Self { curve: TransferCurve::Power(2.2), ..Self::SRGB },
            "raw" | "data" | "identity" | "non-color" => Self::RAW,
            _ => return None,
        })
    }
}
