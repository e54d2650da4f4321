//! Testing in constant time whether a rectangle of an image has a single colour.
//!
//! The image is divided into small square patches, and a summed-area table counts the patches that
//! have more than one colour. Each patch also includes the first row and column of the next
//! patches, so two flat patches that touch must have the same colour. A rectangle is therefore flat
//! if the count of varied patches under it is zero.

use std::ops::RangeInclusive;

use crate::pixels::{Image, PixelStore, StoredSlice};
use crate::with_samples;

/// The width and the height of a patch, in pixels.
const PATCH_SIZE: usize = 4;

/// A summed-area table of the patches that have more than one colour.
pub(super) struct FlatnessTable {
    stride: usize,
    /// For each corner between patches, the number of varied patches above it and to its left.
    varied_counts: StoredSlice<u32>,
}

impl FlatnessTable {
    pub fn new(image: &Image, store: &PixelStore) -> Self {
        let columns = image.width.div_ceil(PATCH_SIZE);
        let rows = image.height.div_ceil(PATCH_SIZE);
        let stride = columns + 1;
        let mut counts = vec![0; stride * (rows + 1)];
        for row in 0..rows {
            let mut count_in_row = 0;
            for column in 0..columns {
                let is_varied =
                    with_samples!(&image.samples, |samples| is_varied(image, samples, column, row));
                count_in_row += u32::from(is_varied);
                let corner_above = row * stride + column + 1;
                counts[corner_above + stride] = counts[corner_above] + count_in_row;
            }
        }
        store.release();
        Self { stride, varied_counts: store.keep(counts) }
    }

    /// Returns true only if the rectangle has a single colour. It may return false for a flat
    /// rectangle if another colour is less than a patch away.
    pub fn is_flat(&self, columns: &RangeInclusive<usize>, rows: &RangeInclusive<usize>) -> bool {
        let left = columns.start() / PATCH_SIZE;
        let right = columns.end() / PATCH_SIZE + 1;
        let top = rows.start() / PATCH_SIZE;
        let bottom = rows.end() / PATCH_SIZE + 1;
        let count = |x: usize, y: usize| self.varied_counts[y * self.stride + x];
        count(right, bottom) + count(left, top) == count(left, bottom) + count(right, top)
    }
}

/// Returns whether the patch in the given column and row has more than one colour.
fn is_varied<S: PartialEq>(image: &Image, samples: &[S], column: usize, row: usize) -> bool {
    let pixels_of =
        |patch: usize, count: usize| patch * PATCH_SIZE..((patch + 1) * PATCH_SIZE + 1).min(count);
    let columns = pixels_of(column, image.width);
    let rows = pixels_of(row, image.height);
    let channels = image.channels;
    let line = |y: usize| {
        &samples[(y * image.width + columns.start) * channels..][..columns.len() * channels]
    };
    // A line has one colour if it equals itself shifted by a pixel.
    let first_line = line(rows.start);
    first_line[channels..] != first_line[..first_line.len() - channels]
        || rows.skip(1).any(|y| line(y) != first_line)
}
