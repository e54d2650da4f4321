//! The text headers of NRRD and MetaImage files, which have one named field on each line.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::str::FromStr;

use octex_input::text::{self, quoted};
use octex_octree::{Error, Result};

const MAX_HEADER_BYTES: u64 = 8 << 20;

/// The header at the start of a file.
pub(super) struct HeaderText {
    pub text: String,
    /// The header's length in bytes, which is where any attached voxels start.
    pub length: u64,
}

impl HeaderText {
    /// Reads up to and including the first line that satisfies `is_last`, or else the whole file.
    pub fn read(path: &Path, is_last: impl Fn(&[u8]) -> bool) -> Result<Self> {
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(MAX_HEADER_BYTES).read_to_end(&mut bytes))
            .map_err(Error::io(path))?;
        let mut length = 0;
        for line in bytes.split_inclusive(|&byte| byte == b'\n') {
            length += line.len();
            if is_last(line.trim_ascii()) {
                break;
            }
        }
        if length as u64 == MAX_HEADER_BYTES {
            let cause = format!("the header does not end within {} MiB", MAX_HEADER_BYTES >> 20);
            return Err(Error::invalid(path, cause));
        }
        Ok(Self { text: text::decode(&bytes[..length]).into_owned(), length: length as u64 })
    }
}

/// The fields of a header. Letter case and spaces in their names do not matter.
pub(super) struct HeaderFields<'a> {
    values: BTreeMap<String, &'a str>,
    path: &'a Path,
}

impl<'a> HeaderFields<'a> {
    pub fn new(path: &'a Path) -> Self {
        Self { values: BTreeMap::new(), path }
    }

    /// Adds the field on a line, which has `separator` between its name and its value.
    pub fn add(&mut self, line_number: usize, line: &'a str, separator: char) -> Result<()> {
        let Some((name, value)) = line.split_once(separator) else {
            let line = quoted(line);
            return Err(self.error(format!("line {line_number}: {line} has no `{separator}`")));
        };
        let value = value.trim();
        if self.get(name).is_some_and(|earlier| earlier != value) {
            let name = quoted(name.trim());
            return Err(self.error(format!("line {line_number}: {name} is given twice")));
        }
        self.values.insert(normalised(name), value);
        Ok(())
    }

    /// Warns of each field that may be a typing mistake. `known` lists normalised names, with
    /// spaces between them.
    pub fn warn_of_unknown(&self, known: &str) {
        for name in self.values.keys() {
            if !known.split(' ').any(|known_name| known_name == name) {
                let path = self.path.display();
                tracing::warn!("{path}: the field {} is unknown, and is ignored", quoted(name));
            }
        }
    }

    /// Returns the value of a field exactly as it is written.
    pub fn get(&self, name: &str) -> Option<&'a str> {
        self.values.get(&normalised(name)).copied()
    }

    /// Parses a field, if it is present. `parse` gets the value in lower case and with single
    /// spaces, and `expected` describes a valid value for the error message.
    pub fn optional<T>(
        &self,
        name: &str,
        expected: &str,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<Option<T>> {
        let Some(value) = self.get(name) else { return Ok(None) };
        let tidied = Vec::from_iter(value.split_whitespace()).join(" ").to_ascii_lowercase();
        match parse(&tidied) {
            None => {
                Err(self.error(format!("`{name}` is {}, but must be {expected}", quoted(value))))
            }
            parsed => Ok(parsed),
        }
    }

    /// Parses a field as [`Self::optional`] does, but fails if the field is absent.
    pub fn required<T>(
        &self,
        name: &str,
        expected: &str,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<T> {
        self.optional(name, expected, parse)?.ok_or_else(|| self.missing(name))
    }

    /// Parses a field of exactly `count` numbers, if it is present.
    pub fn numbers<T: FromStr>(&self, name: &str, count: usize) -> Result<Option<Vec<T>>> {
        self.optional(name, &octex_input::text::counted(count, "number"), |text| {
            let numbers: Option<Vec<T>> = text.split(' ').map(|word| word.parse().ok()).collect();
            numbers.filter(|numbers| numbers.len() == count)
        })
    }

    /// Returns the error for a required field that is absent.
    pub fn missing(&self, name: &str) -> Error {
        self.error(format!("the header has no `{name}`"))
    }

    /// Returns an error that names the header's file.
    pub fn error(&self, cause: impl Display) -> Error {
        Error::invalid(self.path, cause)
    }
}

/// Returns a field's name in lower case and without spaces.
fn normalised(name: &str) -> String {
    name.to_ascii_lowercase().split_whitespace().collect()
}
