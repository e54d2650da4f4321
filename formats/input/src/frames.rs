//! Ranges of frames.

use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use crate::sequence::FileSequence;

/// A range of frames that includes both ends, written `FIRST-LAST` or as one number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Frames {
    first: i32,
    last: i32,
}

impl Frames {
    /// The largest number of frames that a range can have.
    pub const MAX_COUNT: u32 = 100_000;

    /// Returns the range from `first` to `last`, or `None` if it runs backward or has more than
    /// [`Frames::MAX_COUNT`] frames.
    pub fn new(first: i32, last: i32) -> Option<Self> {
        (first <= last && first.abs_diff(last) < Self::MAX_COUNT).then_some(Self { first, last })
    }

    /// Returns the file of each frame, if `pattern` has `####` or `%04d` in its name.
    pub fn files(self, pattern: &Path) -> Option<Vec<PathBuf>> {
        let sequence = FileSequence::in_name(pattern)?;
        Some(self.numbers().map(|frame| pattern.with_file_name(sequence.name(frame))).collect())
    }

    /// Returns the number of the first frame.
    #[doc(hidden)]
    pub fn first(self) -> i64 {
        self.first.into()
    }

    /// Returns how many frames there are.
    #[doc(hidden)]
    pub fn count(self) -> u32 {
        self.first.abs_diff(self.last) + 1
    }

    /// Returns the number of each frame, in order.
    #[doc(hidden)]
    pub fn numbers(self) -> impl Iterator<Item = i64> {
        (self.first..=self.last).map(i64::from)
    }
}

impl FromStr for Frames {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        // A dash at the very start is the sign of a negative frame.
        let dash = text.match_indices('-').map(|(index, _)| index).find(|&index| index > 0);
        let (first, last) = dash.map_or((text, text), |dash| (&text[..dash], &text[dash + 1..]));
        let ends = first.trim().parse().ok().zip(last.trim().parse().ok());
        ends.and_then(|(first, last)| Self::new(first, last)).ok_or_else(|| {
            format!(
                "write the first and the last frame, as in 1001-1100; there can be at most {} frames",
                Self::MAX_COUNT
            )
        })
    }
}

impl fmt::Display for Frames {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}-{}", self.first, self.last)
    }
}
