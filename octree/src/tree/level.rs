//! The levels of the octree.

use std::fmt;

/// A level of the octree. Level `n` divides the root cube into 2ⁿ cells along each axis.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Level(u8);

impl Level {
    /// The level whose one cell is the root cube.
    pub const ROOT: Self = Self(0);
    /// The finest level that is still a single tile.
    pub const ONE_TILE: Self = Self(4);
    /// The finest level that a texture can have.
    pub const MAX: Self = Self(24);

    /// Returns level `number`, or `None` if that is finer than [`Level::MAX`].
    #[inline]
    pub const fn new(number: u32) -> Option<Self> {
        if number <= Self::MAX.number() { Some(Self(number as u8)) } else { None }
    }

    /// Returns the level's number, which is 0 for the root and rises toward the finest level.
    #[inline]
    pub const fn number(self) -> u32 {
        self.0 as u32
    }

    #[inline]
    pub(crate) const fn index(self) -> usize {
        self.0 as usize
    }

    /// Returns the level that is `steps` coarser, but never goes past the root.
    #[inline]
    pub const fn coarser(self, steps: u32) -> Self {
        Self(self.number().saturating_sub(steps) as u8)
    }

    /// Returns the next finer level, but never goes past [`Level::MAX`].
    #[inline]
    pub fn finer(self) -> Self {
        Self(self.0 + 1).min(Self::MAX)
    }

    /// Returns this level and each finer level, as far as `finest`.
    #[inline]
    pub fn down_to(self, finest: Self) -> impl DoubleEndedIterator<Item = Self> {
        (self.0..=finest.0).map(Self)
    }

    /// Returns the number of cells along each axis of the root cube.
    #[inline]
    pub const fn cells(self) -> i32 {
        1 << self.0
    }
}

impl fmt::Display for Level {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(formatter)
    }
}
