//! Colours for scalars.

use std::fmt;
use std::str::FromStr;

use glam::{Vec3, Vec4};
use octex_colour::Colour;

const NAMED: [(&str, &str); 4] = [
    ("grey", "0%=#000000 25%=#404040 50%=#808080 75%=#bfbfbf 100%=#ffffff"),
    ("fire", "0%=#080204 25%=#7a1208 50%=#e05a10 75%=#f8c040 100%=#fffbe8"),
    ("bone", "0%=#14141c 35%=#6a4a44 65%=#d0b090 100%=#fffaf0"),
    ("ocean", "0%=#0a1040 35%=#1060a0 70%=#40c0b0 100%=#f0ffe8"),
];

#[derive(Clone, Copy, Debug, PartialEq)]
struct Stop {
    at: f32,
    /// Whether `at` is a percentage of the volume's range, and not one of its numbers.
    is_share: bool,
    /// In linear light, and not premultiplied.
    colour: Vec4,
}

/// A colour and an opacity for each number of a volume: a colour ramp, or a transfer function.
#[derive(Clone, Debug, PartialEq)]
pub struct Ramp {
    stops: Vec<Stop>,
    text: String,
}

/// A [`Ramp`] for one volume. Stops are joined by straight lines, and the ends go on for ever.
#[derive(Clone, Debug)]
pub struct FittedRamp(Vec<(f32, Vec4)>);

impl Ramp {
    /// Whether any of it is less than opaque.
    pub fn has_alpha(&self) -> bool {
        self.stops.iter().any(|stop| stop.colour.w < 1.0)
    }

    /// Whether any of it is brighter than white.
    pub(crate) fn is_bright(&self) -> bool {
        self.stops.iter().any(|stop| stop.colour.max_element() > 1.0)
    }

    /// For a volume with this range. Two stops at one place make a step, in their order.
    pub fn fitted(&self, [least, greatest]: [f32; 2]) -> FittedRamp {
        let place = |stop: &Stop| match stop.is_share {
            true => least + (greatest - least) * (stop.at / 100.0),
            false => stop.at,
        };
        let mut stops = Vec::from_iter(self.stops.iter().map(|stop| (place(stop), stop.colour)));
        stops.sort_by(|a, b| a.0.total_cmp(&b.0));
        FittedRamp(stops)
    }
}

impl FittedRamp {
    /// RGBA in linear light, not premultiplied.
    #[inline]
    pub fn at(&self, number: f32) -> Vec4 {
        let (below, above) = self.0.split_at(self.0.partition_point(|stop| stop.0 < number));
        match (below.last(), above.first()) {
            (Some(&(from, a)), Some(&(to, b))) => a.lerp(b, (number - from) / (to - from)),
            (one, other) => one.or(other).map_or(Vec4::ZERO, |stop| stop.1),
        }
    }
}

/// A name, or stops with spaces between them: `AT=COLOUR` or `AT=COLOUR/OPACITY`, where `AT` is a
/// number of the volume or a percentage of its range.
impl FromStr for Ramp {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let listed = NAMED.iter().find(|(name, _)| *name == text).map_or(text, |named| named.1);
        let usage = || {
            let names = NAMED.map(|(name, _)| name).join(", ");
            format!("write {names}, or stops such as '40=#803020/0 50%=#ffd0a0/0.5 100%=#ffffff'")
        };
        let stop = |word: &str| {
            let (at, rest) = word.split_once('=').ok_or_else(usage)?;
            let (colour, opacity) = rest.split_once('/').unwrap_or((rest, "1"));
            let opacity = opacity.parse().ok().filter(|opacity| (0.0..=1.0).contains(opacity));
            let opacity = opacity.ok_or_else(|| format!("{word:?}: an opacity is from 0 to 1"))?;
            let number = at.strip_suffix('%').unwrap_or(at).parse().ok();
            Ok(Stop {
                at: number.filter(|at: &f32| at.abs() <= 1e30).ok_or_else(usage)?,
                is_share: at.ends_with('%'),
                colour: Vec3::from(colour.parse::<Colour>()?.0).extend(opacity),
            })
        };
        let stops: Vec<Stop> =
            listed.split_whitespace().map(stop).collect::<Result<_, String>>()?;
        if !(1..=256).contains(&stops.len()) {
            return Err(format!("a ramp has 1 to 256 stops; {}", usage()));
        }
        Ok(Self { stops, text: Vec::from_iter(text.split_whitespace()).join(" ") })
    }
}

impl fmt::Display for Ramp {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stops_are_numbers_or_shares_and_may_make_a_step() {
        let ramp = "100%=0,0,1 20=1,0,0/0 50%=0,1,0 50%=0,0,0"
            .parse::<Ramp>()
            .unwrap()
            .fitted([0.0, 80.0]);
        let wanted = [
            (-5.0, [1.0, 0.0, 0.0, 0.0]),
            (30.0, [0.5, 0.5, 0.0, 0.5]),
            (40.0, [0.0, 1.0, 0.0, 1.0]),
            (50.0, [0.0, 0.0, 0.25, 1.0]),
            (99.0, [0.0, 0.0, 1.0, 1.0]),
        ];
        wanted.into_iter().for_each(|(at, colour)| assert_eq!(ramp.at(at), colour.into(), "{at}"));
        assert!(NAMED.iter().all(|(name, _)| name.parse::<Ramp>().is_ok()));
        assert!(
            ["", "red", "1=#fff", "1=#ffffff/2", "nan=#ffffff"]
                .iter()
                .all(|bad| bad.parse::<Ramp>().is_err())
        );
    }
}
