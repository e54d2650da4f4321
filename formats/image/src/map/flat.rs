//! Knowing at once whether a rectangle of an image is all one colour.

use std::ops::RangeInclusive;

use crate::image::{Image, with_samples};
use crate::store::{PixelStore, StoredSlice};

/// Pixels along a patch. Each patch also takes in the first row and column of its neighbours, so
/// flat patches that touch have the same colour.
const PATCH: usize = 4;

/// A summed-area table of the patches that are not flat.
pub(super) struct Flatness {
    stride: usize,
    varied: StoredSlice<u32>,
}

impl Flatness {
    pub fn new(image: &Image, store: &PixelStore) -> Self {
        let columns = image.width.div_ceil(PATCH);
        let rows = image.height.div_ceil(PATCH);
        let stride = columns + 1;
        let mut varied = vec![0; stride * (rows + 1)];
        for row in 0..rows {
            let mut in_row = 0;
            for column in 0..columns {
                in_row += u32::from(with_samples!(&image.samples, |samples| varies(
                    image, samples, column, row
                )));
                varied[(row + 1) * stride + column + 1] =
                    varied[row * stride + column + 1] + in_row;
            }
        }
        store.release();
        Self { stride, varied: store.keep(varied) }
    }

    /// May say no of a flat rectangle within a patch of an edge.
    pub fn is_flat(&self, columns: &RangeInclusive<usize>, rows: &RangeInclusive<usize>) -> bool {
        let [(left, right), (top, bottom)] =
            [columns, rows].map(|range| (range.start() / PATCH, range.end() / PATCH + 1));
        let above = |x: usize, y: usize| self.varied[y * self.stride + x];
        above(right, bottom) + above(left, top) == above(left, bottom) + above(right, top)
    }
}

fn varies<S: PartialEq>(image: &Image, samples: &[S], column: usize, row: usize) -> bool {
    let span = |patch: usize, count: usize| patch * PATCH..(patch * PATCH + PATCH + 1).min(count);
    let columns = span(column, image.width);
    let rows = span(row, image.height);
    let channels = image.channels;
    let line = |y: usize| {
        &samples[(y * image.width + columns.start) * channels..][..columns.len() * channels]
    };
    let first = line(rows.start);
    first[channels..] != first[..first.len() - channels] || rows.skip(1).any(|y| line(y) != first)
}
