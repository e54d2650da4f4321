//! Colours and colour spaces as users give them.

use std::str::FromStr;

use octex_octree::srgb;

use crate::gamut::Gamut;

/// What the numbers in an image mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ColourSpace {
    /// Colour, on the sRGB curve.
    Srgb,
    /// Colour, in linear light, with the primaries of Rec. 709.
    Linear,
    /// Data: no curve and no premultiplication.
    Raw,
    /// Colour, in linear light, with the primaries of ACEScg.
    AcesCg,
    /// Normals in tangent space, with green up, as in OpenGL, glTF and USD.
    Normal,
    /// Normals in tangent space, with green down, as in DirectX.
    NormalDx,
}

impl ColourSpace {
    const ALL: [Self; 6] =
        [Self::Srgb, Self::Linear, Self::Raw, Self::AcesCg, Self::Normal, Self::NormalDx];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        ["srgb", "linear", "raw", "acescg", "normal", "normal-dx"][self as usize]
    }

    #[doc(hidden)]
    pub fn encoding(self) -> ColourEncoding {
        match self {
            Self::Srgb => ColourEncoding::SRGB,
            Self::Linear => ColourEncoding::LINEAR,
            Self::AcesCg => ColourEncoding::linear(Gamut::ACESCG),
            Self::Raw | Self::Normal | Self::NormalDx => ColourEncoding::RAW,
        }
    }

    #[doc(hidden)]
    pub fn to_linear(self, value: f32) -> f32 {
        self.encoding().curve.to_linear(value)
    }
}

impl FromStr for ColourSpace {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let found = Self::ALL.into_iter().find(|space| space.name().eq_ignore_ascii_case(name));
        found.ok_or_else(|| {
            format!("{name:?} is not a colour space; use {}", Self::ALL.map(Self::name).join(", "))
        })
    }
}

/// How stored numbers lead to linear light.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TransferCurve {
    Linear,
    Srgb,
    Power(f32),
}

impl TransferCurve {
    #[inline]
    pub fn to_linear(self, value: f32) -> f32 {
        match self {
            Self::Linear => value,
            Self::Srgb => srgb::to_linear(value),
            Self::Power(power) => libm::powf(value.abs(), power).copysign(value),
        }
    }
}

/// A colour space as files state them, which may be one that the command line has no name for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ColourEncoding {
    pub curve: TransferCurve,
    /// Data has none.
    pub gamut: Option<Gamut>,
}

impl ColourEncoding {
    pub const SRGB: Self = Self { curve: TransferCurve::Srgb, gamut: Some(Gamut::REC709) };
    pub const LINEAR: Self = Self::linear(Gamut::REC709);
    pub const RAW: Self = Self { curve: TransferCurve::Linear, gamut: None };

    pub const fn linear(gamut: Gamut) -> Self {
        Self { curve: TransferCurve::Linear, gamut: Some(gamut) }
    }

    /// Whether the two can be mixed without a matrix.
    pub fn has_gamut_of(self, other: Self) -> bool {
        self.gamut.zip(other.gamut).is_none_or(|(own, other)| own.is(other))
    }

    /// By a name that USD, MaterialX, OpenColorIO or the Color Interop Forum gives it.
    pub fn named(name: &str) -> Option<Self> {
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

/// Red, green and blue, in linear light.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Colour(pub [f32; 3]);

/// `#rrggbb` is sRGB; three numbers with commas between them are linear.
impl FromStr for Colour {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let numbers = match text.strip_prefix('#') {
            Some(digits)
                if digits.len() == 6 && digits.bytes().all(|digit| digit.is_ascii_hexdigit()) =>
            {
                let bytes = u32::from_str_radix(digits, 16).ok().map(u32::to_be_bytes);
                bytes.map(|[_, rgb @ ..]| rgb.map(|code| srgb::to_linear(f32::from(code) / 255.0)))
            }
            _ => {
                let parse = |word: &str| {
                    word.trim().parse().ok().filter(|n: &f32| n.is_finite() && *n >= 0.0)
                };
                text.split(',')
                    .map(parse)
                    .collect::<Option<Vec<f32>>>()
                    .and_then(|list| list.try_into().ok())
            }
        };
        numbers.map(Self).ok_or_else(|| {
            format!(
                "{text:?} is not a colour; write #rrggbb, or three linear numbers such as 1,0.5,0"
            )
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hex_is_srgb_and_numbers_are_linear() {
        assert_eq!("#ff8000".parse(), Ok(Colour([1.0, srgb::to_linear(128.0 / 255.0), 0.0])));
        assert_eq!("2, 0.5,0".parse(), Ok(Colour([2.0, 0.5, 0.0])));
        for bad in ["#fff", "#+f8000", "red", "1,2", "1,nan,0", "-1,0,0"] {
            assert!(bad.parse::<Colour>().is_err(), "{bad}");
        }
    }
}
