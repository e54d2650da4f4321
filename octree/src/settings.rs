//! The environment variables that set how textures are read.

use std::env;

use crate::{Error, Result};

const DEFAULT_CACHE_BUDGET: u64 = 1 << 30;
const DEFAULT_OPEN_FILES: u64 = 256;

/// The value of a variable, by `parse`; `None` if it is not set. `wanted` says what it should be.
pub(crate) fn variable<T>(
    name: &str,
    wanted: &str,
    parse: impl Fn(&str) -> Option<T>,
) -> Result<Option<T>> {
    let Some(text) = env::var_os(name).filter(|text| !text.is_empty()) else { return Ok(None) };
    let value = text.to_str().and_then(|text| parse(text.trim()));
    value
        .map(Some)
        .ok_or_else(|| Error::Request(format!("{name} is {text:?}; it must be {wanted}")))
}

fn cache_budget() -> Result<Option<u64>> {
    variable("OTX_CACHE", "a size such as 512M or 2G", parse_size)
}

fn open_files() -> Result<Option<u64>> {
    variable("OTX_OPEN_FILES", "a whole number above 0", |text| {
        text.parse().ok().filter(|&count| count > 0)
    })
}

/// Opening a texture calls this, so that a mistyped variable is reported and not passed over.
pub(crate) fn check() -> Result<()> {
    cache_budget().and(open_files()).map(drop)
}

pub(crate) fn default_cache_budget() -> u64 {
    cache_budget().ok().flatten().unwrap_or(DEFAULT_CACHE_BUDGET)
}

pub(crate) fn default_open_files() -> u64 {
    open_files().ok().flatten().unwrap_or(DEFAULT_OPEN_FILES)
}

/// Bytes, or a number with K, M, G or T for powers of 1024.
fn parse_size(text: &str) -> Option<u64> {
    let text = text.to_ascii_uppercase();
    let text = text.trim_end_matches('B').trim_end_matches('I');
    let power = ["K", "M", "G", "T"]
        .iter()
        .position(|unit| text.ends_with(unit))
        .map_or(0, |index| index + 1);
    let number: f64 = text[..text.len() - usize::from(power > 0)].trim().parse().ok()?;
    (number.is_finite() && number >= 0.0).then(|| (number * (1u64 << (10 * power)) as f64) as u64)
}

#[cfg(test)]
mod tests {
    #[test]
    fn sizes_are_read_as_people_write_them() {
        for (text, bytes) in [
            ("100", Some(100)),
            ("200M", Some(200 << 20)),
            ("1.5 GiB", Some(3 << 29)),
            ("2kb", Some(2048)),
            ("-1", None),
            ("lots", None),
        ] {
            assert_eq!(super::parse_size(text), bytes, "{text}");
        }
    }
}
