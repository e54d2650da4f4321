//! The values in an atlas.

use glam::{IVec3, Vec4};
use octex_octree::{Filter, Level, MAX_CHANNELS, Query, Result, Sampler, Texture};
use rayon::prelude::*;

use super::blocks::Blocks;
use super::{CELLS, SIDE};

/// The `chosen` channels of every brick, in rows of so many `columns`, from the bottom up.
pub(super) fn atlas(
    texture: &Texture,
    blocks: &Blocks,
    chosen: &[usize],
    columns: usize,
) -> Result<Vec<f32>> {
    let row_length = columns * SIDE.pow(3) * chosen.len();
    let mut numbers = vec![0.0; blocks.list.len().div_ceil(columns) * row_length];
    numbers.par_chunks_mut(row_length).zip(blocks.list.par_chunks(columns)).try_for_each(
        |(row, list)| {
            let mut brick =
                Brick { texture, blocks, chosen, sampler: Sampler::new(texture, Filter::Linear)? };
            for (column, &(level, block)) in list.iter().enumerate() {
                for (at, value) in brick.values(level, block)?.iter().enumerate() {
                    let texel = (at / SIDE * columns + column) * SIDE + at % SIDE;
                    row[texel * chosen.len()..][..chosen.len()]
                        .copy_from_slice(&value.to_array()[..chosen.len()]);
                }
            }
            Ok(())
        },
    )?;
    Ok(numbers)
}

/// The points of a cube, with x the fastest.
fn cube(side: i32) -> impl Iterator<Item = IVec3> {
    (0..side.pow(3)).map(move |at| IVec3::new(at % side, at / side % side, at / side / side))
}

struct Brick<'a> {
    texture: &'a Texture,
    blocks: &'a Blocks,
    chosen: &'a [usize],
    sampler: Sampler,
}

impl Brick<'_> {
    /// The plugin leaves empty cells out of its weights, and an image cannot. So an empty cell
    /// beside the surface gets the mean of its neighbours, the nearest counting most.
    fn values(&mut self, level: Level, block: IVec3) -> Result<Vec<Vec4>> {
        // The border's own neighbours make one more ring.
        let first = block * CELLS - 2;
        let wide = SIDE as i32 + 2;
        let stored = cube(wide).map(|at| match self.blocks.state(level, first + at) {
            (true, is_valued) => Ok(Some((self.look_up(level, first + at)?, is_valued))),
            _ => Ok(None),
        });
        let stored: Vec<Option<(Vec4, bool)>> = stored.collect::<Result<_>>()?;
        let cell = |at: IVec3| stored[((at.z * wide + at.y) * wide + at.x) as usize];
        let value = |at: IVec3| {
            if let Some((own, _)) = cell(at + 1) {
                return Ok(own);
            }
            let mut sum = Vec4::ZERO;
            let mut total = 0.0;
            let mut is_beside_surface = false;
            for (step, (value, is_valued)) in
                cube(3).filter_map(|step| Some((step - 1, cell(at + step)?)))
            {
                let weight = 1.0 / step.length_squared().pow(3) as f32;
                sum = sum + value * weight;
                total = total + weight;
                is_beside_surface = is_beside_surface || is_valued;
            }
            if is_beside_surface { Ok(sum / total) } else { self.look_up(level, first + 1 + at) }
        };
        cube(SIDE as i32).map(value).collect()
    }

    fn look_up(&mut self, level: Level, cell: IVec3) -> Result<Vec4> {
        let grid = self.texture.description().grid;
        let within = cell.clamp(IVec3::ZERO, IVec3::splat(level.cells() - 1));
        let size = grid.cell_size_at(level);
        let p = (grid.origin + (within.as_dvec3() + 0.5) * size).as_vec3().into();
        let all = &mut [0.0; MAX_CHANNELS][..self.sampler.channel_count()];
        self.sampler.lookup(
            &Query { p, dpdx: [size as f32 * 1.0001, 0.0, 0.0], ..Query::default() },
            all,
        )?;
        Ok(Vec4::from_array(std::array::from_fn(|lane| {
            self.chosen.get(lane).map_or(0.0, |&channel| all[channel])
        })))
    }
}
