//! Colour ramps, which give a colour and an opacity to each scalar.

use std::fmt;
use std::str::FromStr;

use glam::{Vec3, Vec4};
use octex_colour::Colour;

use crate::voxels::MAX_MAGNITUDE;

const MAX_STOPS: usize = 256;

/// The name and the stops of each built-in ramp.
const NAMED_RAMPS: [(&str, &str); 4] = [
    ("grey", "0%=#000000 25%=#404040 50%=#808080 75%=#bfbfbf 100%=#ffffff"),
    ("fire", "0%=#080204 25%=#7a1208 50%=#e05a10 75%=#f8c040 100%=#fffbe8"),
    ("bone", "0%=#14141c 35%=#6a4a44 65%=#d0b090 100%=#fffaf0"),
    ("ocean", "0%=#0a1040 35%=#1060a0 70%=#40c0b0 100%=#f0ffe8"),
];

/// A colour and an opacity for each number of a volume: a colour ramp, or a transfer function.
#[derive(Clone, Debug, PartialEq)]
pub struct Ramp {
    stops: Vec<RampStop>,
    /// The text that the ramp was parsed from, with single spaces between its words.
    text: String,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct RampStop {
    position: f32,
    /// Whether `position` is a percentage of the volume's range, rather than one of its numbers.
    is_percentage: bool,
    /// RGBA in linear light, not premultiplied.
    colour: Vec4,
}

impl Ramp {
    /// Returns whether any stop is less than opaque.
    pub fn has_alpha(&self) -> bool {
        self.stops.iter().any(|stop| stop.colour.w < 1.0)
    }

    /// Returns whether any stop is brighter than white.
    pub(crate) fn is_high_dynamic_range(&self) -> bool {
        self.stops.iter().any(|stop| stop.colour.max_element() > 1.0)
    }

    /// Resolves the ramp's percentages for a volume that has the given range. Two stops at the same
    /// position make a step, in the order in which they were written.
    pub fn fitted(&self, [min, max]: [f32; 2]) -> FittedRamp {
        let mut stops = self.stops.clone();
        for stop in stops.iter_mut().filter(|stop| stop.is_percentage) {
            stop.position = min + (max - min) * (stop.position / 100.0);
            stop.is_percentage = false;
        }
        stops.sort_by(|first, second| first.position.total_cmp(&second.position));
        FittedRamp { stops }
    }
}

/// A [`Ramp`] for one particular volume. It is linear between stops, and constant beyond its ends.
#[derive(Clone, Debug)]
pub struct FittedRamp {
    /// The stops in order of position. None is a percentage.
    stops: Vec<RampStop>,
}

impl FittedRamp {
    /// Returns the RGBA colour for `number`, in linear light and not premultiplied.
    #[inline]
    pub fn at(&self, number: f32) -> Vec4 {
        let next = self.stops.partition_point(|stop| stop.position < number);
        match (self.stops[..next].last(), self.stops.get(next)) {
            (Some(below), Some(above)) => {
                let fraction = (number - below.position) / (above.position - below.position);
                below.colour.lerp(above.colour, fraction)
            }
            (Some(end), None) | (None, Some(end)) => end.colour,
            (None, None) => Vec4::ZERO,
        }
    }
}

/// Parses the name of a built-in ramp, or stops with spaces between them. A stop is `AT=COLOUR` or
/// `AT=COLOUR/OPACITY`, where `AT` is a number of the volume or a percentage of its range.
impl FromStr for Ramp {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let named = NAMED_RAMPS.iter().find(|&&(name, _)| name == text);
        let words = named.map_or(text, |&(_, stops)| stops).split_whitespace();
        let stops: Vec<RampStop> = words.map(str::parse).collect::<Result<_, _>>()?;
        if !(1..=MAX_STOPS).contains(&stops.len()) {
            return Err(format!("a ramp has 1 to {MAX_STOPS} stops; {}", usage()));
        }
        Ok(Self { stops, text: Vec::from_iter(text.split_whitespace()).join(" ") })
    }
}

/// The error is a `String` because the parser of [`Ramp`] passes it on unchanged.
impl FromStr for RampStop {
    type Err = String;

    fn from_str(word: &str) -> Result<Self, String> {
        let (place, rgba) = word.split_once('=').ok_or_else(usage)?;
        let (colour, opacity) = rgba.split_once('/').unwrap_or((rgba, "1"));
        let Ok(opacity @ 0.0..=1.0) = opacity.parse::<f32>() else {
            return Err(format!("{word:?}: an opacity is from 0 to 1"));
        };
        let position = place.strip_suffix('%').unwrap_or(place).parse::<f32>().ok();
        Ok(Self {
            position: position.filter(|number| number.abs() <= MAX_MAGNITUDE).ok_or_else(usage)?,
            is_percentage: place.ends_with('%'),
            colour: Vec3::from(colour.parse::<Colour>()?.0).extend(opacity),
        })
    }
}

/// Returns the advice on how to write a ramp.
fn usage() -> String {
    let names = NAMED_RAMPS.map(|(name, _)| name).join(", ");
    format!("write {names}, or stops such as '40=#803020/0 50%=#ffd0a0/0.5 100%=#ffffff'")
}

impl fmt::Display for Ramp {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stops_are_numbers_or_percentages_and_may_make_a_step() {
        let ramp: Ramp = "100%=0,0,1 20=1,0,0/0 50%=0,1,0 50%=0,0,0".parse().unwrap();
        let ramp = ramp.fitted([0.0, 80.0]);
        for (number, colour) in [
            (-5.0, [1.0, 0.0, 0.0, 0.0]),
            (30.0, [0.5, 0.5, 0.0, 0.5]),
            (40.0, [0.0, 1.0, 0.0, 1.0]),
            (50.0, [0.0, 0.0, 0.25, 1.0]),
            (99.0, [0.0, 0.0, 1.0, 1.0]),
        ] {
            assert_eq!(ramp.at(number), colour.into(), "{number}");
        }
    }

    #[test]
    fn built_in_ramps_parse_and_malformed_ramps_do_not() {
        for (name, _) in NAMED_RAMPS {
            assert!(name.parse::<Ramp>().is_ok(), "{name}");
        }
        for text in ["", "red", "1=#fff", "1=#ffffff/2", "nan=#ffffff"] {
            assert!(text.parse::<Ramp>().is_err(), "{text}");
        }
    }
}
