//! Numbered files, named by `####` or `%04d`.

use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use octex_octree::{DataError, DataResult};

/// A run of frames, written `FIRST-LAST` or as one number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Frames([i32; 2]);

impl Frames {
    /// The most that a run can have.
    pub const MAX_COUNT: u32 = 100_000;

    /// `None` if they run backward, or are too many.
    pub fn new(first: i32, last: i32) -> Option<Self> {
        (first <= last && first.abs_diff(last) < Self::MAX_COUNT).then_some(Self([first, last]))
    }

    /// The file of each frame, if `pattern` has `####` or `%04d` in its name.
    pub fn files(self, pattern: &Path) -> Option<Vec<PathBuf>> {
        let names = FileSequence::in_name(pattern)?;
        Some(self.each().map(|frame| pattern.with_file_name(names.name(frame))).collect())
    }

    #[doc(hidden)]
    pub fn first(self) -> i64 {
        self.0[0].into()
    }

    #[doc(hidden)]
    pub fn count(self) -> u32 {
        self.0[0].abs_diff(self.0[1]) + 1
    }

    #[doc(hidden)]
    pub fn each(self) -> impl Iterator<Item = i64> {
        (self.0[0]..=self.0[1]).map(i64::from)
    }
}

impl FromStr for Frames {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let dash = text.match_indices('-').map(|found| found.0).find(|&at| at > 0);
        let (first, last) = dash.map_or((text, text), |at| (&text[..at], &text[at + 1..]));
        let ends = first.trim().parse().ok().zip(last.trim().parse().ok());
        ends.and_then(|(first, last)| Self::new(first, last)).ok_or_else(|| {
            format!(
                "write the first and the last frame, as in 1001-1100, up to {} of them",
                Self::MAX_COUNT
            )
        })
    }
}

impl fmt::Display for Frames {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}-{}", self.0[0], self.0[1])
    }
}

/// A name with a place for a number.
#[derive(Clone, Debug, PartialEq)]
pub struct FileSequence {
    before: String,
    digits: usize,
    after: String,
}

impl FileSequence {
    /// That of a file's name, unless a file has that very name.
    pub fn new(path: &Path) -> Option<Self> {
        Self::in_name(path).filter(|_| !path.exists())
    }

    pub fn in_name(path: &Path) -> Option<Self> {
        Self::parse(path.file_name()?.to_str()?)
    }

    pub fn parse(name: &str) -> Option<Self> {
        let (before, digits, after) = match name.rsplit_once('#') {
            Some((rest, after)) => {
                let before = rest.trim_end_matches('#');
                (before, rest.len() - before.len() + 1, after)
            }
            None => {
                let (before, rest) = name.rsplit_once('%')?;
                let (width, after) = rest.split_once(['d', 'i'])?;
                (before, if width.is_empty() { 1 } else { width.parse::<u8>().ok()?.into() }, after)
            }
        };
        Some(Self { before: before.into(), digits, after: after.into() })
    }

    pub fn name(&self, number: i64) -> String {
        let Self { before, digits, after } = self;
        format!("{before}{number:0digits$}{after}")
    }

    /// The file of one frame, if `referrer` calls them all `pattern`.
    pub fn locate(&self, pattern: &str, frame: i64, referrer: &Path) -> DataResult<PathBuf> {
        let own = Path::new(pattern).with_file_name(self.name(frame));
        let missing = |_| {
            format!(
                "frame {frame} is missing: there is no {}",
                referrer.with_file_name("").join(&own).display()
            )
        };
        crate::locate::locate(&own.to_string_lossy(), referrer)
            .map_err(missing)
            .map_err(DataError::Invalid)
    }

    /// The number in `name`, if it is one of these. Any count of digits will do.
    pub fn number(&self, name: &str) -> Option<i64> {
        let digits = name.strip_prefix(&self.before)?.strip_suffix(&self.after)?;
        digits.parse::<u32>().ok().map(i64::from)
    }

    /// The sequence that `name` is one of, by its last run of digits.
    pub fn holding(name: &str) -> Option<Self> {
        let end = name.rfind(|letter: char| letter.is_ascii_digit())? + 1;
        let before = name[..end].trim_end_matches(|letter: char| letter.is_ascii_digit());
        Some(Self { before: before.into(), digits: end - before.len(), after: name[end..].into() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_spellings_name_the_same_files() {
        for pattern in ["a.###.png", "a.%03d.png"] {
            let sequence = FileSequence::parse(pattern).unwrap();
            assert_eq!(Some(&sequence), FileSequence::holding("a.007.png").as_ref());
            assert_eq!(
                (sequence.name(7), sequence.number("a.1234.png")),
                ("a.007.png".into(), Some(1234))
            );
            assert_eq!(sequence.number("a.x.png"), None);
        }
        assert_eq!(FileSequence::parse("50% done.png"), None);
    }
}
