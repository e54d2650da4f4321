//! The place of a box of voxels in the atlas.

use glam::UVec3;

use super::grid_box::GridBox;
use crate::voxels::raster_order;

/// For each axis of the volume, the axis of the atlas that it runs along.
pub(super) type AxisPermutation = [usize; 3];

pub(super) const IDENTITY_AXES: AxisPermutation = [0, 1, 2];

/// The part of the atlas that holds one box of voxels, possibly with its axes permuted.
#[derive(Clone, Copy, Debug)]
pub(super) struct AtlasSlot {
    /// The voxels of the volume that the slot holds.
    pub voxels: GridBox,
    /// The position in the atlas of the lowest of those voxels.
    pub offset: UVec3,
    pub axes: AxisPermutation,
    /// The step in the atlas's array for a step along each axis of the volume.
    pub strides: [usize; 3],
    /// The index of `offset` in the atlas's array.
    first_index: usize,
}

impl AtlasSlot {
    pub fn new(voxels: GridBox, offset: UVec3, axes: AxisPermutation, atlas_size: UVec3) -> Self {
        let strides = axes.map(|axis| raster_order::index(UVec3::AXES[axis], atlas_size));
        Self { voxels, offset, axes, strides, first_index: raster_order::index(offset, atlas_size) }
    }

    /// Returns the index in the atlas of a voxel of the volume, if this slot holds that voxel.
    #[inline]
    pub fn index_of(&self, voxel: UVec3) -> Option<usize> {
        // A voxel below the start wraps round to a huge offset, so one comparison tests both ends.
        let offset = voxel.wrapping_sub(self.voxels.start);
        let is_inside = offset.cmplt(self.voxels.size()).all();
        is_inside.then(|| {
            self.first_index
                + offset.x as usize * self.strides[0]
                + offset.y as usize * self.strides[1]
                + offset.z as usize * self.strides[2]
        })
    }
}
