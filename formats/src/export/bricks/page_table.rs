//! The table that tells a shader which brick covers each block of space.

use glam::{DVec3, IVec3};
use octex_octree::{Level, Texture};
use rayon::prelude::*;

use super::brick_set::{BRICK_CELLS, BrickSet};

/// A grid of pages. Its image holds the slices of the grid side by side, in rows.
pub(super) struct PageGrid {
    /// The block of the first page.
    pub first: IVec3,
    /// The number of pages along each axis.
    pub count: IVec3,
}

impl PageGrid {
    /// Returns the pages of `level` that come within a cell of the texture's bounds.
    pub fn new(texture: &Texture, level: Level) -> Self {
        let grid = texture.description().grid;
        let bounds = texture.description().bounds;
        let cell_size = grid.cell_size_at(level);
        let last_block = IVec3::splat((level.cells() - 1) / BRICK_CELLS);
        let block_at = |point: DVec3| {
            let block = (point - grid.origin) / cell_size / f64::from(BRICK_CELLS);
            block.floor().as_ivec3().clamp(IVec3::ZERO, last_block)
        };
        let first = block_at(bounds.min - cell_size);
        Self { first, count: block_at(bounds.max + cell_size) - first + 1 }
    }

    /// Returns the number of slices in a row of the image, which makes the image about square.
    pub fn slices_across(&self) -> i32 {
        let count = self.count.as_dvec3();
        (count.z * count.y / count.x).sqrt().ceil().min(count.z) as i32
    }

    /// Returns the width and height of the image.
    pub fn image_size(&self) -> [usize; 2] {
        let across = self.slices_across() as usize;
        let down = (self.count.z as usize).div_ceil(across);
        [self.count.x as usize * across, self.count.y as usize * down]
    }

    /// Returns the RGB image, in rows from the bottom up. In 255ths, each pixel is the column and
    /// the row of a brick in an atlas that is `columns` wide, and how many levels coarser it is.
    pub fn image(&self, set: &BrickSet, columns: usize) -> Vec<f32> {
        let [width, height] = self.image_size();
        let count = self.count;
        let slices_across = self.slices_across();
        let mut numbers = vec![0.0; 3 * width * height];
        numbers.par_chunks_mut(3 * width).enumerate().for_each(|(y, row)| {
            let y = y as i32;
            for (x, pixel) in (0..).zip(row.chunks_exact_mut(3)) {
                // Any spare room in the last row of slices repeats the last slice.
                let slice = (y / count.y * slices_across + x / count.x).min(count.z - 1);
                let page = IVec3::new(x % count.x, y % count.y, slice);
                let (brick, levels_up) = set.covering_brick(self.first + page);
                let bytes = [brick % columns, brick / columns, levels_up as usize];
                pixel.copy_from_slice(&bytes.map(|byte| byte as f32 / 255.0));
            }
        });
        numbers
    }
}
