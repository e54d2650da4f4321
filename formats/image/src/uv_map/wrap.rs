//! Turning texel coordinates into indices within an image.

use std::ops::RangeInclusive;

/// What lies beyond the edge of a map.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum WrapMode {
    /// The map is tiled.
    #[default]
    Repeat,
    /// The outermost texels go on for ever.
    Clamp,
    /// The map is tiled, and every other tile is flipped.
    Mirror,
    /// There is only transparent black. The filters treat this as `Clamp`, and the code that
    /// applies the map clips it at the edge.
    Black,
}

impl WrapMode {
    /// Returns the texel that appears at `index`, along an axis of `count` texels.
    #[inline]
    pub(super) fn apply(self, index: i64, count: usize) -> usize {
        let count = count as i64;
        let wrapped = match self {
            _ if (0..count).contains(&index) => index,
            Self::Repeat => index.rem_euclid(count),
            Self::Clamp | Self::Black => index.clamp(0, count - 1),
            Self::Mirror => index.rem_euclid(2 * count).min((-1 - index).rem_euclid(2 * count)),
        };
        wrapped as usize
    }

    /// Returns a range that holds every texel that appears from `first` to `last`. If those indices
    /// cross a seam between tiles, the range is the whole axis.
    pub(super) fn apply_to_range(
        self,
        first: i64,
        last: i64,
        count: usize,
    ) -> RangeInclusive<usize> {
        let start = self.apply(first, count);
        let end = self.apply(last, count);
        let keeps_length = start.abs_diff(end) as i64 == last - first;
        let is_contiguous = match self {
            Self::Clamp | Self::Black => true,
            Self::Mirror => keeps_length,
            Self::Repeat => keeps_length && start <= end,
        };
        if is_contiguous { start.min(end)..=start.max(end) } else { 0..=count - 1 }
    }
}

/// Rounds a texel coordinate down. The result stays well within an `i64`, however wild the UVs are.
#[inline]
pub(super) fn floor_to_index(coordinate: f64) -> i64 {
    let truncated = (coordinate as i64).clamp(-1 << 52, 1 << 52);
    truncated - i64::from(coordinate < truncated as f64)
}
