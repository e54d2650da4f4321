//! The text headers of NRRD and MHD files.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use octex_input::text;
use octex_octree::{Error, Result};

const MAX_BYTES: u64 = 8 << 20;

/// The text of a header, and how many bytes it takes. If voxels may follow it, it ends with the
/// first line that `is_last`.
pub fn read(path: &Path, is_last: impl Fn(&[u8]) -> bool) -> Result<(String, u64)> {
    let mut bytes = Vec::new();
    let file = File::open(path).and_then(|file| file.take(MAX_BYTES).read_to_end(&mut bytes));
    file.map_err(Error::io(path))?;
    let mut length = 0;
    for line in bytes.split_inclusive(|&byte| byte == b'\n') {
        length += line.len();
        if is_last(line.trim_ascii()) {
            break;
        }
    }
    if length as u64 == MAX_BYTES {
        let cause = format!("its header does not end within {} MiB", MAX_BYTES >> 20);
        return Err(Error::invalid(path, cause));
    }
    Ok((text::decode(&bytes[..length]).into_owned(), length as u64))
}

/// A header's values, by names in lower case and without spaces.
pub(super) struct Fields<'a> {
    values: BTreeMap<String, &'a str>,
    path: &'a Path,
}

fn key(name: &str) -> String {
    name.to_ascii_lowercase().split_whitespace().collect()
}

impl<'a> Fields<'a> {
    pub fn new(path: &'a Path) -> Self {
        Self { values: BTreeMap::new(), path }
    }

    /// Adds a line, which has `separator` after its name.
    pub fn add(&mut self, (number, line): (usize, &'a str), separator: char) -> Result<()> {
        let at_line = |cause: String| self.fault(format!("line {number}: {cause}"));
        let (name, value) = line
            .split_once(separator)
            .ok_or_else(|| at_line(format!("{} has no `{separator}`", text::quoted(line))))?;
        if self.get(name).is_some_and(|earlier| earlier != value.trim()) {
            return Err(at_line(format!("{} is given twice", text::quoted(name.trim()))));
        }
        self.values.insert(key(name), value.trim());
        Ok(())
    }

    /// Warns of the names that are not among the words of `known`, which may be slips.
    pub fn warn_of_others(&self, known: &str) {
        for name in self.values.keys().filter(|name| !known.split(' ').any(|one| one == *name)) {
            tracing::warn!(
                "{}: the field {} is unknown, and is passed over",
                self.path.display(),
                text::quoted(name)
            );
        }
    }

    pub fn fault(&self, cause: String) -> Error {
        Error::invalid(self.path, cause)
    }

    pub fn get(&self, name: &str) -> Option<&'a str> {
        self.values.get(&key(name)).copied()
    }

    /// What `parse` makes of a field in lower case, if it is there. `wanted` says what it should be.
    pub fn optional<T>(
        &self,
        name: &str,
        wanted: &str,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<Option<T>> {
        let read = |value: &str| {
            let plain = Vec::from_iter(value.split_whitespace()).join(" ").to_ascii_lowercase();
            parse(&plain).ok_or_else(|| {
                self.fault(format!("`{name}` is {}; it must be {wanted}", text::quoted(value)))
            })
        };
        self.get(name).map(read).transpose()
    }

    pub fn required<T>(
        &self,
        name: &str,
        wanted: &str,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<T> {
        self.optional(name, wanted, parse)?
            .ok_or_else(|| self.fault(format!("its header has no `{name}`")))
    }

    /// A field of `count` numbers, if it is there.
    pub fn numbers<T: std::str::FromStr>(
        &self,
        name: &str,
        count: usize,
    ) -> Result<Option<Vec<T>>> {
        self.optional(name, &format!("{count} number(s)"), |text| {
            let numbers: Option<Vec<T>> = text.split(' ').map(|word| word.parse().ok()).collect();
            numbers.filter(|numbers| numbers.len() == count)
        })
    }
}
