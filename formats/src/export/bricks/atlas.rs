//! Fills an atlas with the values of every brick.
//!
//! The plugin leaves empty cells out when it interpolates, but a shader that reads an image cannot.
//! So an empty cell beside the surface is given a weighted mean of its neighbours, in which the
//! nearest count most. Any other cell is given whatever a lookup there returns.

use glam::{IVec3, Vec4};
use octex_octree::{Filter, Level, MAX_CHANNELS, Query, Result, Sampler, Texture};
use rayon::prelude::*;

use super::brick_set::{BRICK_CELLS, BRICK_TEXELS, BrickAddress, BrickSet, CellOccupancy};

/// The number of cells along the edge of a brick, with its border and the border's neighbours.
const NEIGHBOURHOOD_CELLS: i32 = BRICK_TEXELS as i32 + 2;

/// Returns the `channels` of every brick, as an image that is `columns` bricks wide. Its rows run
/// from the bottom up.
pub(super) fn brick_atlas(
    texture: &Texture,
    set: &BrickSet,
    channels: &[usize],
    columns: usize,
) -> Result<Vec<f32>> {
    let count = channels.len();
    let brick_row_length = columns * BRICK_TEXELS.pow(3) * count;
    let mut numbers = vec![0.0; set.bricks.len().div_ceil(columns) * brick_row_length];
    let brick_rows = numbers.par_chunks_mut(brick_row_length).zip(set.bricks.par_chunks(columns));
    brick_rows.try_for_each(|(numbers, bricks)| -> Result<()> {
        let sampler = Sampler::new(texture, Filter::Linear)?;
        let mut sampler = BrickSampler { texture, set, channels, sampler };
        for (column, &brick) in bricks.iter().enumerate() {
            for (index, value) in sampler.brick_values(brick)?.iter().enumerate() {
                let x = column * BRICK_TEXELS + index % BRICK_TEXELS;
                let y = index / BRICK_TEXELS;
                let texel = y * columns * BRICK_TEXELS + x;
                numbers[texel * count..][..count].copy_from_slice(&value.to_array()[..count]);
            }
        }
        Ok(())
    })?;
    Ok(numbers)
}

/// Returns the points of a cube with `width` points along each edge. The x coordinate runs fastest.
fn cube_points(width: i32) -> impl Iterator<Item = IVec3> {
    (0..width.pow(3))
        .map(move |index| IVec3::new(index % width, index / width % width, index / width / width))
}

/// A cell that the texture stores, with the result of a lookup at its centre.
#[derive(Clone, Copy)]
struct SampledCell {
    value: Vec4,
    is_on_surface: bool,
}

/// Reads up to four channels of a texture into bricks, on one thread.
struct BrickSampler<'a> {
    texture: &'a Texture,
    set: &'a BrickSet,
    channels: &'a [usize],
    sampler: Sampler,
}

impl BrickSampler<'_> {
    /// Returns the texels of one brick, in the order of [`cube_points`].
    fn brick_values(&mut self, BrickAddress { level, block }: BrickAddress) -> Result<Vec<Vec4>> {
        let origin = block * BRICK_CELLS - 2;
        let neighbourhood = cube_points(NEIGHBOURHOOD_CELLS)
            .map(|offset| self.stored_cell(level, origin + offset))
            .collect::<Result<Vec<_>>>()?;
        let stored = |offset: IVec3| {
            let index =
                (offset.z * NEIGHBOURHOOD_CELLS + offset.y) * NEIGHBOURHOOD_CELLS + offset.x;
            neighbourhood[index as usize]
        };
        let value = |texel: IVec3| {
            let offset = texel + 1;
            if let Some(cell) = stored(offset) {
                return Ok(cell.value);
            }
            match mean_of_neighbours(|step| stored(offset + step)) {
                Some(mean) => Ok(mean),
                None => self.look_up(level, origin + offset),
            }
        };
        cube_points(BRICK_TEXELS as i32).map(value).collect()
    }

    fn stored_cell(&mut self, level: Level, position: IVec3) -> Result<Option<SampledCell>> {
        let occupancy = self.set.occupancy(level, position);
        if occupancy == CellOccupancy::Empty {
            return Ok(None);
        }
        let value = self.look_up(level, position)?;
        Ok(Some(SampledCell { value, is_on_surface: occupancy == CellOccupancy::HasValue }))
    }

    /// Looks the texture up at the centre of the nearest cell of `level` inside the root cube.
    fn look_up(&mut self, level: Level, position: IVec3) -> Result<Vec4> {
        let grid = self.texture.description().grid;
        let cell = position.clamp(IVec3::ZERO, IVec3::splat(level.cells() - 1));
        let cell_size = grid.cell_size_at(level);
        let query = Query {
            p: (grid.origin + (cell.as_dvec3() + 0.5) * cell_size).as_vec3().into(),
            // The footprint is a little over a cell, so that rounding cannot select a finer level.
            dpdx: [cell_size as f32 * 1.0001, 0.0, 0.0],
            ..Query::default()
        };
        let value = &mut [0.0; MAX_CHANNELS][..self.sampler.channel_count()];
        self.sampler.lookup(&query, value)?;
        let lane = |lane: usize| self.channels.get(lane).map_or(0.0, |&channel| value[channel]);
        Ok(Vec4::from_array(std::array::from_fn(lane)))
    }
}

/// Returns the mean of the stored neighbours of an empty cell, weighted by the inverse sixth power
/// of their distance. Returns `None` unless some neighbour is on the surface.
fn mean_of_neighbours(neighbour: impl Fn(IVec3) -> Option<SampledCell>) -> Option<Vec4> {
    let mut sum = Vec4::ZERO;
    let mut total_weight = 0.0;
    let mut is_beside_surface = false;
    for step in cube_points(3).map(|point| point - 1) {
        if let Some(cell) = neighbour(step) {
            let weight = 1.0 / step.length_squared().pow(3) as f32;
            sum += cell.value * weight;
            total_weight += weight;
            is_beside_surface |= cell.is_on_surface;
        }
    }
    is_beside_surface.then(|| sum / total_weight)
}
