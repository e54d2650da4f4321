//! Numbered files, named by `####` or `%04d`.

use std::path::{Path, PathBuf};

use octex_octree::{DataError, DataResult};

use crate::locate::locate;

/// A file name with a place for a number, such as `film.####.exr` or `slice%03d.png`.
#[derive(Clone, Debug, PartialEq)]
pub struct FileSequence {
    prefix: String,
    /// Numbers are padded with zeros to this many digits.
    digits: usize,
    suffix: String,
}

impl FileSequence {
    /// Reads the pattern in a path's file name, unless a file exists with that very name.
    pub fn new(path: &Path) -> Option<Self> {
        Self::in_name(path).filter(|_| !path.exists())
    }

    /// Reads the pattern in a path's file name, whether or not such a file exists.
    pub fn in_name(path: &Path) -> Option<Self> {
        Self::parse(path.file_name()?.to_str()?)
    }

    /// Reads a pattern. The last run of `#` is the number, or else the last `%d` or `%i`.
    pub fn parse(name: &str) -> Option<Self> {
        if let Some((rest, suffix)) = name.rsplit_once('#') {
            let prefix = rest.trim_end_matches('#');
            let digits = rest.len() - prefix.len() + 1;
            return Some(Self { prefix: prefix.into(), digits, suffix: suffix.into() });
        }
        let (prefix, rest) = name.rsplit_once('%')?;
        let (width, suffix) = rest.split_once(['d', 'i'])?;
        let digits = if width.is_empty() { 1 } else { width.parse::<u8>().ok()?.into() };
        Some(Self { prefix: prefix.into(), digits, suffix: suffix.into() })
    }

    /// Returns the sequence that a file belongs to, taking the last run of digits in its name as its number.
    pub fn containing(name: &str) -> Option<Self> {
        let end = name.rfind(|letter: char| letter.is_ascii_digit())? + 1;
        let prefix = name[..end].trim_end_matches(|letter: char| letter.is_ascii_digit());
        Some(Self { prefix: prefix.into(), digits: end - prefix.len(), suffix: name[end..].into() })
    }

    /// Returns the name of the file with this number.
    pub fn name(&self, number: i64) -> String {
        let Self { prefix, digits, suffix } = self;
        format!("{prefix}{number:0digits$}{suffix}")
    }

    /// Returns the number in `name`, if that file is in this sequence. Any number of digits will do.
    pub fn number(&self, name: &str) -> Option<i64> {
        let digits = name.strip_prefix(&self.prefix)?.strip_suffix(&self.suffix)?;
        digits.parse::<u32>().ok().map(i64::from)
    }

    /// Finds the file of one frame, when the file `referrer` calls the whole sequence `pattern`.
    pub fn locate(&self, pattern: &str, frame: i64, referrer: &Path) -> DataResult<PathBuf> {
        let name = Path::new(pattern).with_file_name(self.name(frame));
        locate(&name.to_string_lossy(), referrer).map_err(|_| {
            let expected = referrer.with_file_name("").join(&name);
            DataError::invalid(format!(
                "frame {frame} is missing: there is no {}",
                expected.display()
            ))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_spellings_name_the_same_files() {
        for pattern in ["a.###.png", "a.%03d.png"] {
            let sequence = FileSequence::parse(pattern).unwrap();
            assert_eq!(Some(&sequence), FileSequence::containing("a.007.png").as_ref());
            assert_eq!(
                (sequence.name(7), sequence.number("a.1234.png")),
                ("a.007.png".into(), Some(1234))
            );
            assert_eq!(sequence.number("a.x.png"), None);
        }
        assert_eq!(FileSequence::parse("50% done.png"), None);
    }
}
