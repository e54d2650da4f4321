//! Values that decal files and look files both have.

use octex_input::FiniteNumber;
use serde::Deserialize;

/// A number of data, or a colour.
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "::toml::Value")]
pub(crate) enum NumberOrColour {
    Number(f32),
    Colour([f32; 3]),
}

impl TryFrom<::toml::Value> for NumberOrColour {
    type Error = String;

    fn try_from(value: ::toml::Value) -> std::result::Result<Self, String> {
        if let Some(text) = value.as_str() {
            return text.parse().map(|octex_colour::Colour(rgb)| Self::Colour(rgb));
        }
        let colour = value
            .clone()
            .try_into()
            .map(|rgb: [FiniteNumber; 3]| Self::Colour(rgb.map(|one| one.0)));
        colour
            .or_else(|_| value.try_into().map(|FiniteNumber(number)| Self::Number(number)))
            .or(Err("write a number, \"#rrggbb\", or a list of three linear numbers".into()))
    }
}

impl NumberOrColour {
    /// A number is grey.
    pub fn rgb(self) -> glam::Vec3 {
        match self {
            Self::Number(number) => glam::Vec3::splat(number),
            Self::Colour(rgb) => rgb.into(),
        }
    }
}

/// Why something in such a file is refused. The caller knows the line.
pub(crate) type Refusal = Box<dyn std::error::Error + Send + Sync>;
