//! The zerobit codec, after Bajaj, Ihm and Park, "Compression-based 3D texture mapping for real-time
//! rendering" (2000). The container is our own: see `docs/reference/zb-format.md`.

mod block;
mod cache;
mod codebook;
mod encode;
mod file;
mod haar;
mod selection;
mod survey;
mod target;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

use glam::{UVec3, Vec3A};
use octex_octree::{Error, Result};
use rayon::prelude::*;

use self::block::Block;
pub use self::cache::{CellCache, CellCacheStats};
use self::codebook::Quantiser;
pub use self::selection::Selection;
pub use self::target::{CompressedVolume, Target};
use crate::volume::{Voxel, Voxels, with_voxels};
use crate::{Lattice, Number, Placement, Volume, raster_order as order};

/// The levels that every cell holds: its 4³ voxels, their 2³ means, and its one average.
pub(crate) const BUILT_IN_LEVELS: u32 = 3;

/// A value for each voxel of a cell at some level, in raster order.
pub(crate) type CellValues = [Vec3A; 64];

/// Unit blocks along each axis.
fn blocks_of(lattice: &Lattice) -> UVec3 {
    (lattice.size + 15) / 16
}

/// The number of the unit block that holds a cell, and the cell's number there.
fn place(cell: UVec3, lattice: &Lattice) -> (usize, u32) {
    (order::index(cell / 4, blocks_of(lattice)), order::index(cell % 4, UVec3::splat(4)) as u32)
}

/// The inverse of [`place`].
fn cell_at(block: usize, number: u32, lattice: &Lattice) -> UVec3 {
    4 * order::position(block, blocks_of(lattice))
        + order::position(number as usize, UVec3::splat(4))
}

/// What it takes to make voxels of a unit block's bytes.
#[derive(Clone, Debug)]
struct Coding {
    lattice: Lattice,
    /// Decoded numbers are held within it.
    range: [f32; 2],
    /// For the averages, the coarse details and the fine ones.
    quantisers: [Quantiser; 3],
}

impl Coding {
    /// The nearest number that the volume could have had.
    #[inline]
    fn rounded(&self, value: Vec3A) -> Vec3A {
        let value = value.max(Vec3A::splat(self.range[0])).min(Vec3A::splat(self.range[1]));
        let value = if self.lattice.number == Number::Float { value } else { value.round() };
        if self.lattice.channels == 1 { value * Vec3A::X } else { value }
    }
}

/// A compressed volume in memory. Any voxel can be decoded by itself.
#[derive(Clone, Debug)]
pub struct Zerobit {
    coding: Coding,
    /// How its cells were chosen, if it has only those that some models touch.
    placement: Option<Placement>,
    record: String,
    blocks: Vec<u8>,
    /// Where each unit block starts in `blocks`.
    starts: Vec<usize>,
    path: PathBuf,
}

impl Zerobit {
    /// Whether `path` has the name of a `.zb` file.
    pub fn is_named_so(path: &Path) -> bool {
        path.extension().is_some_and(|end| end.eq_ignore_ascii_case("zb"))
    }

    /// That of the volume that it was made from.
    pub fn lattice(&self) -> &Lattice {
        &self.coding.lattice
    }

    /// The least and the greatest number of the volume that it was made from.
    pub fn range(&self) -> [f32; 2] {
        self.coding.range
    }

    /// If it has only the cells that some models touch, where it lay on them.
    pub fn placement(&self) -> Option<Placement> {
        self.placement
    }

    /// How it was made, as JSON.
    pub fn record(&self) -> &str {
        &self.record
    }

    /// How many cells it has, and how many the entire volume would.
    pub fn cells(&self) -> [u64; 2] {
        let selected = (0..self.starts.len()).map(|block| self.block(block).selected.count_ones());
        [selected.map(u64::from).sum(), order::count((self.lattice().size + 3) / 4) as u64]
    }

    fn block(&self, number: usize) -> Block<'_> {
        Block::read(&self.blocks[self.starts[number]..], &self.coding).unwrap_or_default()
    }

    /// Decodes a cell at one of the built-in levels; false if the cell was left out.
    pub(crate) fn cell(&self, cell: UVec3, level: u32, values: &mut CellValues) -> bool {
        let (block, number) = place(cell, self.lattice());
        self.block(block).decode(number, level, &self.coding, values)
    }

    /// One voxel of level 0, 1 or 2, each half the size of the last, from its own cell alone.
    /// `None` if there is no such voxel, or its cell was left out.
    pub fn voxel(&self, level: u32, at: UVec3) -> Option<Vec3A> {
        let side = 4u32.checked_shr(level).filter(|&side| side > 0)?;
        let cell = at / side;
        let mut values = [Vec3A::ZERO; 64];
        let is_within = cell.cmplt((self.lattice().size + 3) / 4).all();
        (is_within && self.cell(cell, level, &mut values))
            .then(|| values[order::index(at % side, UVec3::splat(side))])
    }

    /// The whole of a level; each is half the size of the last, down to one voxel. Cells that were
    /// left out have the least number.
    pub fn decode(&self, level: u32) -> Result<Volume> {
        let last = self.lattice().size.max_element().next_power_of_two().ilog2();
        if level > last.max(BUILT_IN_LEVELS - 1) {
            let cause = format!("it has levels 0 to {last}, and no level {level}");
            return Err(Error::invalid(&self.path, cause));
        }
        if self.placement.is_some() {
            tracing::warn!(
                "{}: it has only the cells that its models touch; the rest get its least number",
                self.path.display()
            );
        }
        let lattice = (0..level).fold(*self.lattice(), |finer, _| finer.halved());
        let mut voxels = Voxels::zeros(lattice.number, lattice.count() * lattice.channels);
        with_voxels!(&mut voxels, |numbers| match level < BUILT_IN_LEVELS {
            true => self.decode_cells(level, &lattice, numbers),
            false => self.decode_means(level, &lattice, numbers),
        });
        Volume::new(lattice, voxels, &self.path, Vec::new())
    }

    fn decode_cells<V: Voxel>(&self, level: u32, lattice: &Lattice, numbers: &mut [V]) {
        let side = UVec3::splat(4 >> level);
        let size = lattice.size;
        let blocks = blocks_of(self.lattice());
        let slab = order::count(size.with_z(4 * side.z)) * lattice.channels;
        let per_slab = order::count(blocks.with_z(1));
        numbers.par_chunks_mut(slab).enumerate().for_each(|(z, numbers)| {
            let mut values = [Vec3A::ZERO; 64];
            for index in z * per_slab..(z + 1) * per_slab {
                let block = self.block(index);
                for number in 0..64 {
                    if !block.decode(number, level, &self.coding, &mut values) {
                        values.fill(self.coding.rounded(Vec3A::MIN));
                    }
                    let first = cell_at(index, number, self.lattice()) * side;
                    for at in order::between(first, (first + side).min(size)) {
                        let voxel = order::index(at.with_z(at.z % (4 * side.z)), size);
                        V::store(
                            numbers,
                            voxel,
                            lattice.channels,
                            values[order::index(at - first, side)],
                        );
                    }
                }
            }
        });
    }

    /// A level above the built-in ones is the mean of the averages of the cells that there are.
    fn decode_means<V: Voxel>(&self, level: u32, lattice: &Lattice, numbers: &mut [V]) {
        let mut sums = vec![glam::DVec4::ZERO; lattice.count()];
        let mut values = [Vec3A::ZERO; 64];
        for cell in order::between(UVec3::ZERO, (self.lattice().size + 3) / 4) {
            if self.cell(cell, 2, &mut values) {
                sums[lattice.index(cell >> (level - 2))] += values[0].as_dvec3().extend(1.0);
            }
        }
        for (voxel, sum) in sums.into_iter().enumerate() {
            let mean = if sum.w > 0.0 { (sum.truncate() / sum.w).as_vec3a() } else { Vec3A::MIN };
            V::store(numbers, voxel, lattice.channels, self.coding.rounded(mean));
        }
    }
}
