//! Building a partition, and looking up its gradients.

use glam::{UVec3, Vec4};
use rayon::prelude::*;

use super::blocks::{BLOCK_SPACING, DensityBlocks};
use super::boxes::{BoxKind, VolumeBox};
use super::densities::Densities;
use super::density_set::DensitySet;
use super::gradient::PackedGradient;
use super::grid_box::GridBox;
use super::grow::{GrownBoxes, grow_boxes};
use super::pack::pack;
use super::slot::{AtlasSlot, IDENTITY_AXES};
use super::stencil::VoxelStencil;
use crate::voxels::raster_order;

/// Gradients are computed for this many slices at a time, which bounds the temporary memory.
const SLICES_PER_BATCH: usize = 1024;

/// Boxes that cover a volume, whatever its transfer function, and an atlas of its gradients.
pub struct Partition {
    pub(super) boxes: Vec<VolumeBox>,
    pub(super) grid: DensityBlocks,
    /// For each block of `grid`, the index of its box.
    pub(super) owners: Vec<u32>,
    pub(super) atlas: Vec<PackedGradient>,
    pub(super) atlas_size: UVec3,
    pub(super) volume_size: UVec3,
}

impl Partition {
    /// Grows the boxes and packs their gradients, on rayon's current pool.
    pub fn new(densities: &Densities) -> Self {
        let _stage = tracing::info_span!("partition").entered();
        let volume_size = densities.size();
        let grid = DensityBlocks::new(densities);
        let GrownBoxes { boxes, owners } = grow_boxes(&grid);
        // The boxes were grown on blocks, and are now scaled back to voxels.
        let mut boxes: Vec<VolumeBox> = boxes
            .into_par_iter()
            .map(|(kind, region)| VolumeBox {
                kind,
                min: BLOCK_SPACING * region.start,
                max: (BLOCK_SPACING * region.end).min(volume_size - 1),
                densities: grid.densities_in(region),
                slot: None,
            })
            .collect();
        let atlas_size = assign_slots(&mut boxes, densities);
        let atlas = fill_atlas(&boxes, atlas_size, densities);
        Self { boxes, grid, owners, atlas, atlas_size, volume_size }
    }

    /// Makes a single box around the whole volume, with every gradient in its original place. This
    /// is the baseline that a real partition is compared with.
    pub fn single_box(densities: &Densities) -> Self {
        let size = densities.size();
        let voxels = GridBox { start: UVec3::ZERO, end: size };
        let boxes = vec![VolumeBox {
            kind: BoxKind::Gradient,
            min: UVec3::ZERO,
            max: size - 1,
            densities: DensitySet::ALL,
            slot: Some(AtlasSlot::new(voxels, UVec3::ZERO, IDENTITY_AXES, size)),
        }];
        let grid = DensityBlocks::new(densities);
        let owners = vec![0; grid.blocks.len()];
        let atlas = fill_atlas(&boxes, size, densities);
        Self { boxes, grid, owners, atlas, atlas_size: size, volume_size: size }
    }

    /// Returns the boxes, which overlap only in their borders.
    pub fn boxes(&self) -> &[VolumeBox] {
        &self.boxes
    }

    /// Returns how many times as many voxels the volume has as its atlas.
    pub fn packing_ratio(&self) -> f64 {
        raster_order::count(self.volume_size) as f64 / self.atlas.len().max(1) as f64
    }

    /// Returns the interpolated gradient at a point, in units of density per voxel. The fourth
    /// component is the interpolated length of the gradient.
    #[inline]
    pub fn gradient(&self, stencil: &VoxelStencil) -> Vec4 {
        let Some(slot) = &self.box_at(stencil).slot else { return Vec4::ZERO };
        let gradient_at = |index: usize| self.atlas[index].decode();
        // Most stencils lie wholly inside their slot. Any voxel outside it has no gradient.
        match (slot.index_of(stencil.origin), slot.index_of(stencil.origin + 1)) {
            (Some(index), Some(_)) => stencil.interpolate_strided(index, slot.strides, gradient_at),
            _ => stencil.interpolate(|voxel| slot.index_of(voxel).map_or(Vec4::ZERO, gradient_at)),
        }
    }

    /// Returns the box that holds all the voxels of a stencil.
    #[inline]
    pub(super) fn box_at(&self, stencil: &VoxelStencil) -> &VolumeBox {
        let block = raster_order::index(stencil.origin / BLOCK_SPACING, self.grid.size);
        &self.boxes[self.owners[block] as usize]
    }
}

/// Gives a slot to each box that has gradients, and returns the size of the atlas.
fn assign_slots(boxes: &mut [VolumeBox], densities: &Densities) -> UVec3 {
    let bounds: Vec<Option<GridBox>> =
        boxes.par_iter().map(|volume_box| gradient_bounds(volume_box, densities)).collect();
    let (atlas_size, slots) = pack(&Vec::from_iter(bounds.iter().flatten().copied()));
    let mut slots = slots.into_iter();
    for (volume_box, bounds) in boxes.iter_mut().zip(bounds) {
        if bounds.is_some() {
            volume_box.slot = slots.next();
        }
    }
    atlas_size
}

/// Returns the bounds of a box's voxels that have a gradient. Only these need room in the atlas.
fn gradient_bounds(volume_box: &VolumeBox, densities: &Densities) -> Option<GridBox> {
    if volume_box.kind != BoxKind::Gradient {
        return None;
    }
    raster_order::positions(volume_box.min, volume_box.max + 1)
        .filter(|&voxel| densities.has_gradient(voxel))
        .map(GridBox::single)
        .reduce(GridBox::union)
}

/// Computes the gradients of every slot in parallel, and copies them to their places in the atlas.
fn fill_atlas(
    boxes: &[VolumeBox],
    atlas_size: UVec3,
    densities: &Densities,
) -> Vec<PackedGradient> {
    let slots = boxes.iter().filter_map(|volume_box| volume_box.slot.as_ref());
    let slices =
        Vec::from_iter(slots.flat_map(|slot| slot.voxels.slices().map(move |slice| (slot, slice))));
    let mut atlas = vec![PackedGradient::ZERO; raster_order::count(atlas_size)];
    for batch in slices.chunks(SLICES_PER_BATCH) {
        let gradients: Vec<Vec<PackedGradient>> = batch
            .par_iter()
            .map(|(_, slice)| slice.positions().map(|voxel| densities.gradient(voxel)).collect())
            .collect();
        for ((slot, slice), gradients) in batch.iter().zip(gradients) {
            let indices = slice.positions().filter_map(|voxel| slot.index_of(voxel));
            for (index, gradient) in indices.zip(gradients) {
                atlas[index] = gradient;
            }
        }
    }
    atlas
}
