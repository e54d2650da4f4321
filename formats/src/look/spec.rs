//! The keys of a look file, as they are written. `docs/artists/looks.md` explains each key.

use std::ops::RangeInclusive;

use octex_colour::ColourSpace;
use octex_input::{FiniteNumber, Frames, FromText};
use octex_octree::{DataError, DataResult};
use serde::Deserialize;
use toml::Spanned;

use crate::spec::NumberOrColour;

/// The whole of a look file.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct LookSpec {
    pub extends: Option<Spanned<String>>,
    pub texture: Option<Spanned<String>>,
    pub frames: Option<Spanned<FromText<Frames>>>,
    pub frame: Option<Spanned<i32>>,
    pub outside: Option<Spanned<OutsideFrames>>,
    pub color: Option<Spanned<LookInputSpec>>,
    pub reflectance: Option<Spanned<LookInputSpec>>,
    pub normal: Option<Spanned<String>>,
    pub bump: Option<Spanned<BumpSpec>>,
    #[serde(default)]
    pub detail: Vec<Spanned<DetailSpec>>,
    #[serde(default)]
    pub contour: Vec<Spanned<ContourSpec>>,
    pub environment: Option<Spanned<EnvironmentSpec>>,
}

/// What a sequence shows before its first frame and after its last.
#[derive(PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum OutsideFrames {
    Hold,
    Loop,
}

/// Where a colour or a reflectance comes from.
#[derive(Deserialize)]
#[serde(
    untagged,
    expecting = "write a channel's name, a number, a colour, or { channel = …, times = … }"
)]
pub(super) enum LookInputSpec {
    Plain(NumberOrColour),
    Channel(String),
    Scaled(ScaledChannelSpec),
}

/// A channel or a map times a factor. The default is the texture's first map.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ScaledChannelSpec {
    pub channel: Option<String>,
    pub times: NumberOrColour,
}

/// A channel to use as a height, and the height that a value of 1 stands for.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "{ channel = …, height = … }")]
pub(super) struct BumpSpec {
    pub channel: String,
    pub height: FiniteNumber,
}

/// An image that repeats over the surface, and adds detail that is finer than the cells.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct DetailSpec {
    pub image: String,
    pub colorspace: Option<FromText<ColourSpace>>,
    pub size: Option<FiniteNumber>,
    pub strength: Option<FiniteNumber>,
    pub offset: Option<String>,
    #[serde(default)]
    pub on: DetailTarget,
}

/// What a detail multiplies.
#[derive(Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum DetailTarget {
    #[default]
    Color,
    Reflectance,
}

/// How to draw a contour that a decal has baked into the texture.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ContourSpec {
    pub channel: String,
    pub color: NumberOrColour,
    pub reflectance: Option<FiniteNumber>,
    pub width: Option<FiniteNumber>,
}

/// An image of the surroundings, for reflections.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table with an `image`")]
pub(super) struct EnvironmentSpec {
    pub image: String,
    pub colorspace: Option<FromText<ColourSpace>>,
    pub gain: Option<FiniteNumber>,
    #[serde(default)]
    pub rotate: [f64; 3],
    pub blur: Option<FiniteNumber>,
}

/// Returns the value of `key`, or `default` if it is not given. Fails if that is outside `range`.
pub(super) fn number_in_range(
    key: &str,
    given: Option<FiniteNumber>,
    default: f32,
    range: RangeInclusive<f32>,
) -> DataResult<f32> {
    check_range(key, given.map_or(default, |FiniteNumber(number)| number), range)
}

/// Returns `number`, which is the value of `key`. Fails if it is outside `range`.
pub(super) fn check_range(key: &str, number: f32, range: RangeInclusive<f32>) -> DataResult<f32> {
    if !range.contains(&number) {
        let (min, max) = range.into_inner();
        return Err(DataError::invalid(format!(
            "`{key}` must be from {min:?} to {max:?}, not {number}"
        )));
    }
    Ok(number)
}
