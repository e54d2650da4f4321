//! A value that may be written as one number or as a colour.

use glam::Vec3;
use octex_colour::Colour;
use octex_input::FiniteNumber;
use octex_octree::{DataError, DataResult};
use serde::Deserialize;

/// A number, or a linear colour in Rec. 709 primaries.
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "toml::Value")]
pub(crate) enum NumberOrColour {
    Number(f32),
    Colour([f32; 3]),
}

impl NumberOrColour {
    /// Returns the colour. A number counts as grey.
    pub fn rgb(self) -> Vec3 {
        match self {
            Self::Number(number) => Vec3::splat(number),
            Self::Colour(rgb) => rgb.into(),
        }
    }
}

impl TryFrom<toml::Value> for NumberOrColour {
    type Error = DataError;

    fn try_from(value: toml::Value) -> DataResult<Self> {
        if let Some(text) = value.as_str() {
            let Colour(rgb) = text.parse().map_err(DataError::invalid)?;
            return Ok(Self::Colour(rgb));
        }
        if let Ok(rgb) = value.clone().try_into::<[FiniteNumber; 3]>() {
            return Ok(Self::Colour(rgb.map(|FiniteNumber(number)| number)));
        }
        if let Ok(FiniteNumber(number)) = value.try_into() {
            return Ok(Self::Number(number));
        }
        Err(DataError::invalid("write a number, \"#rrggbb\", or a list of three linear numbers"))
    }
}
