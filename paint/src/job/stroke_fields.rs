//! How a stroke file spells the engine's blend modes, pressure settings and values.
//!
//! These implementations are kept apart from their types so that the engine knows no file format.

use octex_colour::Colour;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer};
use serde_json::Value as Json;

use crate::engine::{Mode, Pressure, Value};

/// The largest finite half-precision float. No number in a value may have a larger magnitude.
const MAX_HALF: f32 = 65504.0;

/// The names of the variants of [`Mode`].
#[derive(Deserialize)]
#[serde(remote = "Mode", rename = "Mode", rename_all = "lowercase")]
enum BlendModeSpec {
    Normal,
    Multiply,
    Add,
    Screen,
    Overlay,
    Erase,
}

/// Reads a mode from its name in lower case.
impl<'de> Deserialize<'de> for Mode {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        BlendModeSpec::deserialize(deserializer)
    }
}

/// The names of the variants of [`Pressure`].
#[derive(Deserialize)]
#[serde(remote = "Pressure", rename = "Pressure", rename_all = "lowercase")]
enum PressureSpec {
    Radius,
    Opacity,
    Both,
}

/// Reads a pressure setting from its name in lower case.
impl<'de> Deserialize<'de> for Pressure {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        PressureSpec::deserialize(deserializer)
    }
}

/// Reads a value from a colour in a string, a list of three linear numbers, or one number.
impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::try_from(Json::deserialize(deserializer)?).map_err(D::Error::custom)
    }
}

/// Converts a colour in a string, a list of three linear numbers, or one number.
impl TryFrom<Json> for Value {
    type Error = String;

    fn try_from(json: Json) -> Result<Self, String> {
        let value = match &json {
            Json::String(text) => Some(Self::Colour(text.parse()?)),
            Json::Array(components) => parse_colour(components).map(Self::Colour),
            _ => parse_number(&json).map(Self::Number),
        };
        value.ok_or_else(|| {
            format!(
                "write \"#rrggbb\", a list of three linear numbers, or one number; \
                 each number must be within ±{MAX_HALF}"
            )
        })
    }
}

fn parse_colour(components: &[Json]) -> Option<Colour> {
    let [red, green, blue] = components else { return None };
    Some(Colour([parse_number(red)?, parse_number(green)?, parse_number(blue)?]))
}

fn parse_number(json: &Json) -> Option<f32> {
    let number = json.as_f64()? as f32;
    (number.abs() <= MAX_HALF).then_some(number)
}
