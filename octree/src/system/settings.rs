//! The environment variables that set how textures are read.

use std::env;

use super::byte_size::parse_size;
use crate::error::{Error, Result};

const DEFAULT_CACHE_BUDGET: u64 = 1 << 30;
const DEFAULT_MAX_OPEN_FILES: u64 = 256;

/// Parses an environment variable, and returns `None` if it is unset or empty. The error for a bad
/// value says that the variable must be `expected`.
pub(crate) fn parse_variable<T>(
    name: &str,
    expected: &str,
    parse: impl Fn(&str) -> Option<T>,
) -> Result<Option<T>> {
    let Some(text) = env::var_os(name).filter(|text| !text.is_empty()) else { return Ok(None) };
    match text.to_str().and_then(|text| parse(text.trim())) {
        Some(value) => Ok(Some(value)),
        None => Err(Error::Request(format!("{name} is {text:?}, but must be {expected}"))),
    }
}

fn cache_budget() -> Result<Option<u64>> {
    parse_variable("OTX_CACHE", "a size such as 512M or 2G", parse_size)
}

fn max_open_files() -> Result<Option<u64>> {
    parse_variable("OTX_OPEN_FILES", "a whole number above 0", |text| {
        text.parse().ok().filter(|&count| count > 0)
    })
}

/// Fails if a variable has a bad value. Opening a texture calls this, so that a mistyped variable
/// is reported and not ignored.
pub(crate) fn check_variables() -> Result<()> {
    cache_budget().and(max_open_files()).map(drop)
}

/// Returns the budget of the shared tile cache, until the program sets another.
pub(crate) fn default_cache_budget() -> u64 {
    cache_budget().ok().flatten().unwrap_or(DEFAULT_CACHE_BUDGET)
}

/// Returns the cap on the open files of streamed textures, until the program sets another.
pub(crate) fn default_max_open_files() -> u64 {
    max_open_files().ok().flatten().unwrap_or(DEFAULT_MAX_OPEN_FILES)
}
