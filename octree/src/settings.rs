//! The environment variables that set how textures are read.

use std::env;

use crate::{Error, Result, parse_size};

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
