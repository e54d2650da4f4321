//! Ranges and sets of densities.

use std::array;
use std::ops::{BitOr, RangeInclusive};

/// A [`DensitySet`] divides the densities from 0 to 1 into this many bins.
pub(super) const DENSITY_BINS: usize = 256;

/// An inclusive range of 16-bit density codes.
#[derive(Clone, Copy)]
pub(super) struct DensityRange {
    min: u16,
    max: u16,
}

impl DensityRange {
    pub const EMPTY: Self = Self { min: u16::MAX, max: 0 };

    #[inline]
    pub fn single(code: u16) -> Self {
        Self { min: code, max: code }
    }

    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    /// Returns the difference between the ends of a range, which must not be empty.
    #[inline]
    pub fn width(self) -> u16 {
        self.max - self.min
    }
}

/// A set of densities, with a bit for each of 256 equal bins. Unlike a range, it can have gaps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DensitySet([u64; DENSITY_BINS / 64]);

impl DensitySet {
    pub(super) const ALL: Self = Self([u64::MAX; DENSITY_BINS / 64]);

    /// Returns the set of the bins, numbered from 0 to 255, for which `contains` is true.
    pub fn from_fn(contains: impl Fn(usize) -> bool) -> Self {
        Self(array::from_fn(|word| {
            (0..64).map(|bit| u64::from(contains(64 * word + bit)) << bit).sum()
        }))
    }

    /// Returns the bins that a range overlaps, once it is widened to allow for the rounding errors
    /// of interpolation.
    #[inline]
    pub(super) fn from_range(range: DensityRange) -> Self {
        let first_bin = u32::from(range.min.saturating_sub(2) >> 8);
        let last_bin = u32::from(range.max.saturating_add(2) >> 8);
        Self(array::from_fn(|word| {
            let bins_from =
                |bin: u32| u64::MAX.checked_shl(bin.saturating_sub(64 * word as u32)).unwrap_or(0);
            bins_from(first_bin) & !bins_from(last_bin + 1)
        }))
    }

    /// Returns whether the two sets have any bin in common.
    pub(super) fn intersects(self, other: Self) -> bool {
        self.0.iter().zip(other.0).any(|(word, other_word)| word & other_word != 0)
    }

    /// Returns the runs of consecutive bins in the set.
    pub(super) fn runs(self) -> Vec<RangeInclusive<usize>> {
        let contains = |bin: &usize| self.0[bin / 64] >> (bin % 64) & 1 != 0;
        let bins = Vec::from_iter((0..DENSITY_BINS).filter(contains));
        bins.chunk_by(|&bin, &next| bin + 1 == next)
            .map(|run| run[0]..=run[run.len() - 1])
            .collect()
    }
}

impl BitOr for DensitySet {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(array::from_fn(|word| self.0[word] | other.0[word]))
    }
}
