//! Numbered files, named by `####` or `%04d`.

use std::path::Path;

/// A name with a place for a number.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sequence {
    before: String,
    digits: usize,
    after: String,
}

impl Sequence {
    /// That of a file's name, unless a file has that very name.
    pub fn new(path: &Path) -> Option<Self> {
        Self::parse(path.file_name()?.to_str()?).filter(|_| !path.exists())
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
            let sequence = Sequence::parse(pattern).unwrap();
            assert_eq!(Some(&sequence), Sequence::holding("a.007.png").as_ref());
            assert_eq!(
                (sequence.name(7), sequence.number("a.1234.png")),
                ("a.007.png".into(), Some(1234))
            );
            assert_eq!(sequence.number("a.x.png"), None);
        }
        assert_eq!(Sequence::parse("50% done.png"), None);
    }
}
