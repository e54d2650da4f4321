//! TOML files that people write by hand, and errors that give the line.

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use octex_octree::{Error, Result};
use serde::Deserialize;
use serde::de::{DeserializeOwned, Deserializer, Error as _};

use crate::suggestion::with_suggestion;
use crate::{input, text};

const MAX_BYTES: u64 = 64 << 20;

/// The text of a TOML file, kept so that an error found later can give its line.
pub struct TomlFile {
    path: PathBuf,
    text: String,
}

impl TomlFile {
    /// Reads a file of at most 64 MiB, in any common encoding.
    pub fn read(path: &Path) -> Result<Self> {
        if input::length(path)? > MAX_BYTES {
            return Err(Error::unsupported(
                path,
                format!("the file is over the limit of {} MiB", MAX_BYTES >> 20),
            ));
        }
        Ok(Self { path: path.to_owned(), text: text::read_text(path)? })
    }

    /// Returns the file's path, as it was given.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Parses the text, which may nest at most 80 deep. An error gives the line, and suggests the
    /// right spelling of a misspelt word.
    pub fn parse<T: DeserializeOwned>(&self) -> Result<T> {
        ::toml::from_str(&self.text).map_err(|error| {
            let cause = with_suggestion(error.message().replace('\n', "; ")).replace(
                "invalid type: map, expected a sequence",
                "this table can be repeated, so write its name in double brackets",
            );
            self.error(error.span().map_or(0, |span| span.start), cause)
        })
    }

    /// Returns the line that holds the byte at `offset`, counting from 1.
    pub fn line(&self, offset: usize) -> usize {
        1 + self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
    }

    /// Makes an error about the text at the byte `offset`.
    pub fn error(&self, offset: usize, cause: impl Display) -> Error {
        Error::invalid(&self.path, format!("line {}: {cause}", self.line(offset)))
    }
}

/// A value that a file writes as a string, in the form that its `FromStr` reads.
#[derive(Clone, Copy)]
pub struct FromText<T>(pub T);

impl<'de, T: FromStr<Err = String>> Deserialize<'de> for FromText<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> std::result::Result<Self, D::Error> {
        String::deserialize(from)?.parse().map(Self).map_err(D::Error::custom)
    }
}

/// A number within ±1e30, so that sums of such numbers stay finite.
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "f64")]
pub struct FiniteNumber(pub f32);

impl TryFrom<f64> for FiniteNumber {
    type Error = String;

    fn try_from(number: f64) -> std::result::Result<Self, String> {
        (number.abs() <= 1e30)
            .then_some(Self(number as f32))
            .ok_or(format!("{number} is not within ±1e30"))
    }
}
