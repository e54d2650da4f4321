//! The minimum and the maximum over ever larger blocks of a sampled grid.
//!
//! A few of these blocks bound the samples in any box, however large the box is.

use glam::IVec3;

use super::lattice::{for_each_position, linear_index};

/// The minimum and the maximum of the samples in each block of a grid, at every block size.
#[derive(Debug)]
pub(super) struct MinMaxPyramid {
    /// The blocks of level `n` are 2ⁿ⁺¹ cells wide, and the last level has a single block.
    levels: Vec<MinMaxLevel>,
}

#[derive(Debug)]
struct MinMaxLevel {
    /// The number of blocks along each axis.
    size: IVec3,
    /// The minimum and the maximum of each block.
    ranges: Vec<[f32; 2]>,
}

impl MinMaxPyramid {
    /// Builds the pyramid of a grid that has `size` samples along each axis.
    pub fn new(samples: &[f32], size: IVec3) -> Self {
        // A block of two cells has three samples along each axis, and shares its last sample with
        // the next block.
        let finest = MinMaxLevel::new(size, 3, |sample| [samples[linear_index(sample, size)]; 2]);
        let coarser = |finer: &MinMaxLevel| {
            let has_many_blocks = finer.size != IVec3::ONE;
            has_many_blocks.then(|| MinMaxLevel::new(finer.size, 2, |block| finer.range(block)))
        };
        Self { levels: std::iter::successors(Some(finest), coarser).collect() }
    }

    /// Returns a lower and an upper bound on the cells from `first` to `last` inclusive. The bounds
    /// come from whole blocks, so they also cover some of the cells around.
    pub fn range(&self, first: IVec3, last: IVec3) -> [f32; 2] {
        let last = last.max(first);
        // At this level, the cells span at most three blocks along each axis.
        let level = ((last - first).max_element() | 2).ilog2() - 1;
        let level = level.min(self.levels.len() as u32 - 1);
        let blocks = &self.levels[level as usize];
        merge_ranges(first >> (level + 1), last >> (level + 1), |block| blocks.range(block))
    }
}

impl MinMaxLevel {
    /// Builds a level of half the size of a finer array. Each block covers `block_width` elements
    /// of the finer array along each axis, and `finer_range` gives the range of one element.
    fn new(
        finer_size: IVec3,
        block_width: i32,
        finer_range: impl Fn(IVec3) -> [f32; 2] + Copy,
    ) -> Self {
        let size = (finer_size + 1) / 2;
        let mut ranges = Vec::new();
        for_each_position(IVec3::ZERO, size - 1, |block| {
            let first = 2 * block;
            let last = (first + block_width - 1).min(finer_size - 1);
            ranges.push(merge_ranges(first, last, finer_range));
        });
        Self { size, ranges }
    }

    #[inline]
    fn range(&self, block: IVec3) -> [f32; 2] {
        self.ranges[linear_index(block, self.size)]
    }
}

/// Returns the range that holds the ranges of all the positions from `first` to `last` inclusive.
#[inline]
fn merge_ranges(first: IVec3, last: IVec3, range_at: impl Fn(IVec3) -> [f32; 2]) -> [f32; 2] {
    let mut min = f32::INFINITY;
    let mut max = f32::NEG_INFINITY;
    for_each_position(first, last, |position| {
        let [low, high] = range_at(position);
        min = min.min(low);
        max = max.max(high);
    });
    [min, max]
}
