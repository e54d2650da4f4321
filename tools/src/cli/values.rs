//! Parsers for the values of flags. An error here is bad usage, and the command exits with 2.

use std::fmt::Display;
use std::num::NonZeroU16;
use std::path::Path;
use std::str::FromStr;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use glam::DVec3;
use octex::commands::MapSetting;
use octex_formats::MapOption;
use octex_geometry::Camera;
use octex_octree::{Level, parse_size};
use octex_paint::Mirror;

const MAX_THREADS: u16 = 4096;
const MIN_MEMORY_CAP: u64 = 1 << 20;
const MAX_PSNR: f64 = 200.0;

/// Advice on what to write in place of a value that was refused. Clap adds the flag and the value.
#[derive(Debug, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct FlagValueError(String);

type FlagValue<T> = Result<T, FlagValueError>;

fn bad_value(advice: impl Display) -> FlagValueError {
    FlagValueError(advice.to_string())
}

/// Returns `value` if it is valid, or else an error that gives `advice`.
fn require<T>(value: T, is_valid: bool, advice: &str) -> FlagValue<T> {
    if is_valid { Ok(value) } else { Err(bad_value(advice)) }
}

/// Returns a parser that accepts the name of any of `choices`.
pub fn one_of<T: Copy + Send + Sync + 'static, const N: usize>(
    choices: [T; N],
    name_of: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.map(name_of)).try_map(move |name| {
        let choice = choices.into_iter().find(|&choice| name_of(choice) == name);
        choice.ok_or_else(|| bad_value("write one of the possible values"))
    })
}

/// Parses a finite number, or a fraction such as 1/255.
pub fn number(text: &str) -> FlagValue<f64> {
    let (numerator, denominator) = text.split_once('/').unwrap_or((text, "1"));
    let parse = |part: &str| part.trim().parse().unwrap_or(f64::NAN);
    let quotient = parse(numerator) / parse(denominator);
    let advice = "write a number such as 0.004, or a fraction such as 1/255";
    require(quotient, quotient.is_finite(), advice)
}

pub fn cell_size(text: &str) -> FlagValue<f64> {
    let size = number(text)?;
    require(size, size > 0.0, "a cell size must be above 0")
}

pub fn distance(text: &str) -> FlagValue<f64> {
    let distance = number(text)?;
    require(distance, distance >= 0.0, "a distance must be 0 or more")
}

pub fn tolerance(text: &str) -> FlagValue<f32> {
    let tolerance = number(text)? as f32;
    require(tolerance, tolerance.is_finite() && tolerance >= 0.0, "a tolerance must be 0 or more")
}

pub fn opacity(text: &str) -> FlagValue<f32> {
    let opacity = number(text)? as f32;
    require(opacity, (0.0..=1.0).contains(&opacity), "write a number from 0 to 1")
}

/// Parses a fraction above 0 and at most 1, which may be written as a percentage.
pub fn ratio(text: &str) -> FlagValue<f64> {
    let ratio = match text.strip_suffix('%') {
        Some(percent) => number(percent).map(|percent| percent / 100.0),
        None => number(text),
    };
    match ratio {
        Ok(ratio) if ratio > 0.0 && ratio <= 1.0 => Ok(ratio),
        _ => Err(bad_value("write a fraction above 0 and at most 1, such as 0.05 or 5%")),
    }
}

pub fn psnr(text: &str) -> FlagValue<f64> {
    match number(text) {
        Ok(psnr) if psnr > 0.0 && psnr <= MAX_PSNR => Ok(psnr),
        _ => Err(bad_value(format!("write decibels above 0 and at most {MAX_PSNR}, such as 45"))),
    }
}

pub fn depth(text: &str) -> FlagValue<Level> {
    let level = text.parse().ok().and_then(Level::new);
    level.ok_or_else(|| bad_value(format!("the depth is a whole number from 0 to {}", Level::MAX)))
}

pub fn thread_count(text: &str) -> FlagValue<NonZeroU16> {
    match text.parse::<NonZeroU16>() {
        Ok(count) if count.get() <= MAX_THREADS => Ok(count),
        _ => Err(bad_value(format!("write a whole number from 1 to {MAX_THREADS}"))),
    }
}

pub fn memory_cap(text: &str) -> FlagValue<u64> {
    match parse_size(text) {
        Some(bytes) if bytes >= MIN_MEMORY_CAP => Ok(bytes),
        _ => Err(bad_value("write a size of 1M or more, such as 200M or 4G")),
    }
}

/// Parses `WIDTHxHEIGHT`, or one number for a square.
pub fn image_size(text: &str) -> FlagValue<[u32; 2]> {
    let (width, height) = text.split_once(['x', 'X']).unwrap_or((text, text));
    let max = Camera::MAX_IMAGE_SIZE;
    let parse = |part: &str| match part.parse() {
        Ok(pixels) if (1..=max).contains(&pixels) => Ok(pixels),
        _ => {
            Err(bad_value(format!("write a size such as 800x600, with neither number above {max}")))
        }
    };
    Ok([parse(width)?, parse(height)?])
}

/// Parses `XxYxZ`, or one number for a cube.
pub fn voxel_counts(text: &str) -> FlagValue<[u32; 3]> {
    let counts = per_axis(text, |part| part.parse().ok().filter(|&count| count > 0));
    counts.ok_or_else(|| bad_value("write sizes such as 256x256x128"))
}

/// Parses `X,Y,Z`, or one number for every axis.
pub fn voxel_spacing(text: &str) -> FlagValue<DVec3> {
    let spacing = per_axis(text, |part| number(part).ok().filter(|&distance| distance > 0.0));
    spacing
        .map(DVec3::from)
        .ok_or_else(|| bad_value("write three distances above 0, such as 1,1,2.5"))
}

/// Parses a value for each of three axes, or one value for all three.
fn per_axis<T: Copy>(text: &str, parse: impl Fn(&str) -> Option<T>) -> Option<[T; 3]> {
    let parts = text.split(['x', 'X', ',']).map(|part| parse(part.trim()));
    match parts.collect::<Option<Vec<T>>>()?[..] {
        [value] => Some([value; 3]),
        [x, y, z] => Some([x, y, z]),
        _ => None,
    }
}

/// Parses exactly `N` numbers with commas between them.
fn number_list<const N: usize>(text: &str) -> Option<[f64; N]> {
    let numbers: Vec<f64> = text.split(',').map(|part| number(part).ok()).collect::<Option<_>>()?;
    numbers.try_into().ok()
}

/// Parses the two angles between which paint fades, or `off`.
pub fn fade_angles(text: &str) -> FlagValue<[f64; 2]> {
    let angles = if text == "off" { Some([90.0; 2]) } else { number_list(text) };
    match angles {
        Some([start, end]) if 0.0 <= start && start <= end && end <= 90.0 => Ok([start, end]),
        _ => Err(bad_value("write two rising angles from 0 to 90, such as 70,85, or off")),
    }
}

/// Parses `NORMAL[=OFFSET]`, where the normal is the name of an axis or three numbers.
pub fn mirror_plane(text: &str) -> FlagValue<Mirror> {
    let advice = "write a plane such as x, y=0.5 or 1,0,1=2";
    let (normal, offset) = text.split_once('=').unwrap_or((text, "0"));
    let normal = match normal {
        "x" | "X" => DVec3::X,
        "y" | "Y" => DVec3::Y,
        "z" | "Z" => DVec3::Z,
        _ => number_list(normal).map(DVec3::from).ok_or_else(|| bad_value(advice))?,
    };
    let offset = number(offset).map_err(|_| bad_value(advice))?;
    // This is the point of the plane that is nearest to the origin.
    let point = normal * offset / normal.length_squared();
    require(Mirror { point, normal }, point.is_finite(), advice)
}

/// Parses `[NAME=]IMAGE`. The text is all a path if its first `=` comes after a `/`, or if a file
/// has that very name.
pub fn map(text: &str) -> FlagValue<MapOption> {
    let named =
        text.split_once('=').filter(|(name, _)| !name.contains('/') && !Path::new(text).is_file());
    match named {
        Some(("", _) | (_, "")) => Err(bad_value("write IMAGE, or NAME=IMAGE")),
        Some((name, path)) => Ok(MapOption::new(Some(name), path)),
        None => Ok(MapOption::new(None, text)),
    }
}

/// Parses `[NAME=]VALUE`.
pub fn map_setting<T: FromStr<Err: Display>>(text: &str) -> FlagValue<MapSetting<T>> {
    let (map_name, value) = match text.split_once('=') {
        Some((name, value)) => (Some(name.to_owned()), value),
        None => (None, text),
    };
    Ok(MapSetting { map_name, value: value.parse().map_err(bad_value)? })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fractions_are_numbers() {
        assert_eq!(number("1/4"), Ok(0.25));
        assert_eq!(number("2e-3"), Ok(0.002));
    }

    #[test]
    fn only_a_finite_number_is_a_number() {
        for text in ["1/0", "nan", "0,5", ""] {
            assert!(number(text).is_err(), "{text:?}");
        }
    }

    #[test]
    fn a_folder_with_an_equals_sign_is_not_a_name() {
        assert_eq!(map("/jobs/v=2/a.png").unwrap().name, None);
        assert_eq!(map("rough=v=2/a.png").unwrap().path, Path::new("v=2/a.png"));
    }
}
