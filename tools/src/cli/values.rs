//! Reading the values of options. An error here is bad usage, and exits with 2.

use std::fmt::Display;
use std::num::NonZeroU16;
use std::path::Path;
use std::str::FromStr;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use octex_formats::MapOption;
use octex_geometry::Camera;
use octex_octree::Level;

type Parsed<T> = Result<T, String>;

/// One of `all`, by its name.
pub fn one_of<T: Copy + Send + Sync + 'static, const N: usize>(
    all: [T; N],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(all.map(name))
        .try_map(move |given| all.into_iter().find(|&one| name(one) == given).ok_or("unknown"))
}

/// A finite number, or a fraction such as 1/255.
pub fn number(text: &str) -> Parsed<f64> {
    let (above, below) = text.split_once('/').unwrap_or((text, "1"));
    let quotient = above
        .trim()
        .parse::<f64>()
        .ok()
        .zip(below.trim().parse::<f64>().ok())
        .map(|(above, below)| above / below);
    quotient
        .filter(|number| number.is_finite())
        .ok_or_else(|| "write a number such as 0.004, or a fraction such as 1/255".into())
}

pub fn cell_size(text: &str) -> Parsed<f64> {
    Some(number(text)?)
        .filter(|&size| size > 0.0)
        .ok_or_else(|| "a cell size must be above 0".into())
}

pub fn tolerance(text: &str) -> Parsed<f32> {
    let within =
        Some(number(text)? as f32).filter(|tolerance| tolerance.is_finite() && *tolerance >= 0.0);
    within.ok_or_else(|| "a tolerance must be 0 or more".into())
}

pub fn share(text: &str) -> Parsed<f32> {
    Some(number(text)? as f32)
        .filter(|share| (0.0..=1.0).contains(share))
        .ok_or_else(|| "write a number from 0 to 1".into())
}

pub fn depth(text: &str) -> Parsed<Level> {
    text.parse()
        .ok()
        .and_then(Level::new)
        .ok_or_else(|| format!("the depth is a whole number from 0 to {}", Level::MAX))
}

pub fn threads(text: &str) -> Parsed<NonZeroU16> {
    text.parse()
        .ok()
        .filter(|count: &NonZeroU16| count.get() <= 4096)
        .ok_or_else(|| "write a whole number from 1 to 4096".into())
}

/// `WIDTHxHEIGHT`, or one number for a square.
pub fn size(text: &str) -> Parsed<[u32; 2]> {
    let (width, height) = text.split_once(['x', 'X']).unwrap_or((text, text));
    let side = |text: &str| text.parse().ok().filter(|side| (1..=Camera::MAX_SIDE).contains(side));
    side(width)
        .zip(side(height))
        .map(Into::into)
        .ok_or_else(|| format!("write a size such as 800x600, at most {} a side", Camera::MAX_SIDE))
}

/// `[NAME=]IMAGE`. A file that has `=` in its own name is taken whole.
pub fn map(text: &str) -> Parsed<MapOption> {
    let named =
        text.split_once('=').filter(|(name, _)| !name.contains('/') && !Path::new(text).is_file());
    match named {
        Some(("", _) | (_, "")) => Err("write IMAGE, or NAME=IMAGE".into()),
        Some((name, path)) => Ok(MapOption::new(Some(name), path)),
        None => Ok(MapOption::new(None, text)),
    }
}

/// `[NAME=]VALUE`
pub fn named<T: FromStr<Err: Display>>(text: &str) -> Parsed<(Option<String>, T)> {
    let (name, value) =
        text.split_once('=').map_or((None, text), |(name, value)| (Some(name.to_owned()), value));
    Ok((name, value.parse().map_err(|error: T::Err| error.to_string())?))
}

pub fn distance(text: &str) -> Parsed<f64> {
    Some(number(text)?)
        .filter(|&distance| distance >= 0.0)
        .ok_or_else(|| "a distance must be 0 or more".into())
}

/// `XxYxZ`, or one number for a cube.
pub fn sizes(text: &str) -> Parsed<[u32; 3]> {
    three(text, |word| word.parse().ok().filter(|&side| side > 0))
        .ok_or_else(|| "write sizes such as 256x256x128".into())
}

/// `X,Y,Z`, or one number for all.
pub fn spacing(text: &str) -> Parsed<glam::DVec3> {
    three(text, |word| number(word).ok().filter(|&step| step > 0.0))
        .map(Into::into)
        .ok_or_else(|| "write three distances above 0, such as 1,1,2.5".into())
}

fn three<T: Copy>(text: &str, parse: impl Fn(&str) -> Option<T>) -> Option<[T; 3]> {
    match text.split(['x', 'X', ',']).map(|word| parse(word.trim())).collect::<Option<Vec<T>>>()?[..]
    {
        [all] => Some([all; 3]),
        [x, y, z] => Some([x, y, z]),
        _ => None,
    }
}

/// A share, or a percentage.
pub fn ratio(text: &str) -> Parsed<f64> {
    let share =
        text.strip_suffix('%').map_or_else(|| number(text), |text| Ok(number(text)? / 100.0));
    share
        .ok()
        .filter(|&share| share > 0.0 && share <= 1.0)
        .ok_or_else(|| "write a share above 0 and at most 1, such as 0.05 or 5%".into())
}

/// A mebibyte or more.
pub fn bytes(text: &str) -> Parsed<u64> {
    octex_octree::parse_size(text)
        .filter(|&bytes| bytes >= 1 << 20)
        .ok_or_else(|| "write a size such as 200M or 4G".into())
}

pub fn psnr(text: &str) -> Parsed<f64> {
    number(text)
        .ok()
        .filter(|&psnr| psnr > 0.0 && psnr <= 200.0)
        .ok_or_else(|| "write decibels, such as 45".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fractions_are_numbers() {
        assert_eq!((number("1/4"), number("2e-3")), (Ok(0.25), Ok(0.002)));
        assert!(["1/0", "nan", "0,5", ""].iter().all(|bad| number(bad).is_err()));
    }

    #[test]
    fn a_folder_with_an_equals_sign_is_not_a_name() {
        assert_eq!(map("/jobs/v=2/a.png").unwrap().name, None);
        assert_eq!(map("rough=v=2/a.png").unwrap().path, Path::new("v=2/a.png"));
    }
}
