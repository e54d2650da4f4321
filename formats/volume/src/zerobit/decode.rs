//! Expanding a whole level of a compressed volume.

use glam::{DVec4, UVec3, Vec3A};
use octex_octree::{Error, Result};
use rayon::prelude::*;

use super::layout::{
    CELL_AVERAGE_LEVEL, CELL_SIZE, CELLS_PER_BLOCK, CELLS_PER_BLOCK_EDGE, STORED_LEVELS, ZERO_CELL,
    cell_position, size_in_blocks, size_in_cells,
};
use super::volume::Zerobit;
use crate::voxels::{Lattice, Volume, VoxelBuffer, VoxelNumber, raster_order, with_voxels};

impl Zerobit {
    /// Decodes the whole of a level. Each level is half the size of the level before, down to one
    /// voxel. Cells that were left out get the volume's minimum.
    pub fn decode(&self, level: u32) -> Result<Volume> {
        let coarsest = self.lattice().size.max_element().next_power_of_two().ilog2();
        if level > coarsest.max(CELL_AVERAGE_LEVEL) {
            let cause = format!("the volume has levels 0 to {coarsest}, and no level {level}");
            return Err(Error::invalid(&self.path, cause));
        }
        if self.placement.is_some() {
            tracing::warn!(
                "{}: the file has only the cells that its models touch; the other cells get the \
                 volume's minimum",
                self.path.display()
            );
        }
        let lattice = (0..level).fold(*self.lattice(), |finer, _| finer.halved());
        let mut voxels = VoxelBuffer::zeros(lattice.number, lattice.count() * lattice.channels);
        with_voxels!(&mut voxels, |numbers| if level < STORED_LEVELS {
            self.decode_stored_level(level, &lattice, numbers)
        } else {
            self.average_cells(level, &lattice, numbers)
        });
        Volume::new(lattice, voxels, &self.path, Vec::new())
    }

    /// Decodes a stored level in parallel, by slabs that are one unit block deep.
    fn decode_stored_level<N: VoxelNumber>(
        &self,
        level: u32,
        lattice: &Lattice,
        numbers: &mut [N],
    ) {
        let slab_depth = CELLS_PER_BLOCK_EDGE * (CELL_SIZE >> level);
        let numbers_per_slab =
            raster_order::count(lattice.size.with_z(slab_depth)) * lattice.channels;
        numbers.par_chunks_mut(numbers_per_slab).enumerate().for_each(|(slab, numbers)| {
            self.decode_slab(slab, level, lattice, numbers);
        });
    }

    fn decode_slab<N: VoxelNumber>(
        &self,
        slab: usize,
        level: u32,
        lattice: &Lattice,
        numbers: &mut [N],
    ) {
        let cell_size = UVec3::splat(CELL_SIZE >> level);
        let slab_origin = UVec3::Z * (slab as u32 * CELLS_PER_BLOCK_EDGE * cell_size.z);
        let blocks_per_slab = raster_order::count(size_in_blocks(self.lattice()).with_z(1));
        let mut voxels = ZERO_CELL;
        for block_index in slab * blocks_per_slab..(slab + 1) * blocks_per_slab {
            let block = self.block(block_index);
            for cell in 0..CELLS_PER_BLOCK {
                if !block.decode_cell(cell, level, &self.coding, &mut voxels) {
                    voxels.fill(self.minimum_voxel());
                }
                let origin = cell_position(block_index, cell, self.lattice()) * cell_size;
                for position in
                    raster_order::positions(origin, (origin + cell_size).min(lattice.size))
                {
                    let voxel = voxels[raster_order::index(position - origin, cell_size)];
                    N::store(
                        numbers,
                        lattice.index(position - slab_origin),
                        lattice.channels,
                        voxel,
                    );
                }
            }
        }
    }

    /// Computes a level that is not stored. Each of its voxels is the mean of the averages of the
    /// selected cells within it.
    fn average_cells<N: VoxelNumber>(&self, level: u32, lattice: &Lattice, numbers: &mut [N]) {
        // The fourth component counts the cells.
        let mut sums = vec![DVec4::ZERO; lattice.count()];
        let mut voxels = ZERO_CELL;
        for cell in raster_order::positions(UVec3::ZERO, size_in_cells(self.lattice())) {
            if self.decode_cell(cell, CELL_AVERAGE_LEVEL, &mut voxels) {
                let index = lattice.index(cell >> (level - CELL_AVERAGE_LEVEL));
                sums[index] += voxels[0].as_dvec3().extend(1.0);
            }
        }
        for (index, sum) in sums.into_iter().enumerate() {
            let voxel = if sum.w > 0.0 {
                self.coding.nearest_voxel((sum.truncate() / sum.w).as_vec3a())
            } else {
                self.minimum_voxel()
            };
            N::store(numbers, index, lattice.channels, voxel);
        }
    }

    fn minimum_voxel(&self) -> Vec3A {
        self.coding.nearest_voxel(Vec3A::MIN)
    }
}
