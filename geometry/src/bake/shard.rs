//! The numbering of the shards that a bake is divided into.

use std::fmt;
use std::str::FromStr;

/// One of the portions of a bake that is divided among machines. It is written as `3/16` for the
/// third of sixteen shards.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    number: u32,
    count: u32,
}

impl Shard {
    /// The only shard of a bake that is not divided.
    pub const WHOLE: Self = Self { number: 1, count: 1 };

    /// The largest number of shards that a bake can have.
    pub const MAX_COUNT: u32 = 100_000;

    /// Returns shard `number` of `count`. Returns `None` unless `number` is from 1 to `count`, and
    /// `count` is at most [`Shard::MAX_COUNT`].
    pub fn new(number: u32, count: u32) -> Option<Self> {
        let is_valid = (1..=count).contains(&number) && count <= Self::MAX_COUNT;
        is_valid.then_some(Self { number, count })
    }

    /// Returns the shard's number, which is from 1 to the count.
    pub fn number(self) -> u32 {
        self.number
    }

    /// Returns the number of shards in the bake.
    pub fn count(self) -> u32 {
        self.count
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parse =
            |(number, count): (&str, &str)| Self::new(number.parse().ok()?, count.parse().ok()?);
        text.split_once('/').and_then(parse).ok_or_else(|| {
            format!(
                "write a shard as I/N, such as 3/16, with I from 1 to N and N at most {}",
                Self::MAX_COUNT
            )
        })
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}/{}", self.number, self.count)
    }
}
