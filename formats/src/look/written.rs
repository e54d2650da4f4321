//! A look as its file spells it.

use octex_colour::ColourSpace;
use octex_input::{FiniteNumber, Frames, FromText};
use serde::Deserialize;
use toml::Spanned;

use crate::spec_values::NumberOrColour;

/// `docs/artists/looks.md` explains each field.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Written {
    pub extends: Option<Spanned<String>>,
    pub texture: Option<Spanned<String>>,
    pub frames: Option<Spanned<FromText<Frames>>>,
    pub frame: Option<Spanned<i32>>,
    pub outside: Option<Spanned<Outside>>,
    pub color: Option<Spanned<Input>>,
    pub reflectance: Option<Spanned<Input>>,
    pub normal: Option<Spanned<String>>,
    pub bump: Option<Spanned<Bump>>,
    #[serde(default)]
    pub detail: Vec<Spanned<Detail>>,
    #[serde(default)]
    pub contour: Vec<Spanned<Contour>>,
    pub environment: Option<Spanned<Environment>>,
}

#[derive(PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Outside {
    Hold,
    Loop,
}

#[derive(Deserialize)]
#[serde(
    untagged,
    expecting = "write a channel's name, a number, a colour, or { channel = …, times = … }"
)]
pub(super) enum Input {
    Plain(NumberOrColour),
    Channel(String),
    Scaled(Scaled),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Scaled {
    pub channel: Option<String>,
    pub times: NumberOrColour,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "{ channel = …, height = … }")]
pub(super) struct Bump {
    pub channel: String,
    pub height: FiniteNumber,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Detail {
    pub image: String,
    pub colorspace: Option<FromText<ColourSpace>>,
    pub size: Option<FiniteNumber>,
    pub strength: Option<FiniteNumber>,
    pub offset: Option<String>,
    #[serde(default)]
    pub on: On,
}

#[derive(Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum On {
    #[default]
    Color,
    Reflectance,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Contour {
    pub channel: String,
    pub color: NumberOrColour,
    pub reflectance: Option<FiniteNumber>,
    pub width: Option<FiniteNumber>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table with an `image`")]
pub(super) struct Environment {
    pub image: String,
    pub colorspace: Option<FromText<ColourSpace>>,
    pub gain: Option<FiniteNumber>,
    #[serde(default)]
    pub rotate: [f64; 3],
    pub blur: Option<FiniteNumber>,
}
