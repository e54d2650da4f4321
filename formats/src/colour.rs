//! Colours and colour spaces as users give them.

use std::str::FromStr;

use octex_octree::srgb;

/// What the numbers in an image mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ColourSpace {
    /// Colour, on the sRGB curve.
    Srgb,
    /// Colour, in linear light.
    Linear,
    /// Data: no curve and no premultiplication.
    Raw,
}

impl ColourSpace {
    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        ["srgb", "linear", "raw"][self as usize]
    }

    pub(crate) fn to_linear(self, value: f32) -> f32 {
        if self == Self::Srgb { srgb::to_linear(value) } else { value }
    }
}

impl FromStr for ColourSpace {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let found = [Self::Srgb, Self::Linear, Self::Raw]
            .into_iter()
            .find(|space| space.name().eq_ignore_ascii_case(name));
        found.ok_or_else(|| format!("{name:?} is not a colour space; use srgb, linear or raw"))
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
