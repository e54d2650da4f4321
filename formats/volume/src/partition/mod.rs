//! Partitioning a volume into boxes, and packing their gradients. After Li and Kaufman, "Texture
//! partitioning and packing for accelerating texture-based volume rendering" (2003).

mod blocks;
mod clearance;
mod densities;
mod export;
mod grow;
mod pack;
#[cfg(test)]
mod tests;

use glam::{UVec3, Vec3A, Vec4};
use rayon::prelude::*;

pub use self::blocks::DensitySet;
use self::blocks::{Blocks, Span};
pub use self::clearance::SkipDistances;
use self::densities::Gradient;
pub use self::densities::{Densities, DensitySample};
pub use self::export::export_atlas;
use self::pack::Slot;
use crate::raster_order as order;

/// What a box holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BoxKind {
    /// Every voxel that has a gradient, and few that have none.
    Gradient,
    /// No gradient, and a narrow range of densities.
    Uniform,
    /// What the slivers left over. It has no gradient.
    Other,
}

/// One box of a partition. Neighbours share the voxels on their border, so that interpolating within
/// a box needs no other.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct VolumeBox {
    /// What it holds.
    pub kind: BoxKind,
    /// Its lowest voxel.
    pub min: UVec3,
    /// Its highest voxel.
    pub max: UVec3,
    /// The densities that it may have anywhere between its voxels.
    pub occupancy: DensitySet,
    /// Where its gradients are, if it has any.
    slot: Option<Slot>,
}

/// The eight voxels around a point.
#[derive(Clone, Copy, Debug)]
pub struct VoxelStencil {
    lowest: UVec3,
    /// How far the point is from the lowest, toward the next along each axis.
    upper: Vec3A,
}

impl VoxelStencil {
    /// `position` counts from the centre of the first voxel. Outside, the nearest voxels serve.
    #[inline]
    pub fn new(position: Vec3A, size: UVec3) -> Self {
        let position = position.max(Vec3A::ZERO).min((size - 1).as_vec3a());
        let lowest = position.as_uvec3().min(size.max(UVec3::splat(2)) - 2);
        Self { lowest, upper: position - lowest.as_vec3a() }
    }

    /// Trilinear, where a step along each axis adds its stride to the index `first`.
    #[inline(always)]
    fn mix<T>(&self, first: usize, [x, y, z]: [usize; 3], value: impl Fn(usize) -> T) -> T
    where
        T: Copy
            + std::ops::Add<Output = T>
            + std::ops::Sub<Output = T>
            + std::ops::Mul<f32, Output = T>,
    {
        let between = |a: T, b: T, share: f32| a + (b - a) * share;
        let row = |at: usize| between(value(at), value(at + x), self.upper.x);
        let slice = |at: usize| between(row(at), row(at + y), self.upper.y);
        between(slice(first), slice(first + z), self.upper.z)
    }
}

/// The step in raster order along each axis; none where there is no second voxel.
fn strides(size: UVec3) -> [usize; 3] {
    [0, 1, 2].map(|axis| if size[axis] > 1 { order::index(UVec3::AXES[axis], size) } else { 0 })
}

/// Boxes that cover a volume, whatever its transfer function, and an atlas of its gradients.
pub struct Partition {
    boxes: Vec<VolumeBox>,
    blocks: Blocks,
    /// The box of each block.
    owners: Vec<u32>,
    atlas: Vec<Gradient>,
    atlas_size: UVec3,
    size: UVec3,
}

impl Partition {
    /// Grows the boxes and packs the gradient ones, on rayon's current pool.
    pub fn new(densities: &Densities) -> Self {
        let _stage = tracing::info_span!("partition").entered();
        let blocks = Blocks::new(densities);
        let (boxes, owners) = grow::partition(&blocks);
        let mut boxes: Vec<_> =
            boxes.into_par_iter().map(|(kind, span)| blocks.scaled(kind, span)).collect();
        let held: Vec<_> = boxes.par_iter().map(|one| one.held(densities)).collect();
        let (atlas_size, slots) = pack::pack(&Vec::from_iter(held.iter().flatten().copied()));
        let unplaced = boxes.iter_mut().zip(held).filter(|(_, held)| held.is_some());
        unplaced.zip(slots).for_each(|((one, _), slot)| one.slot = Some(slot));
        Self::filled(boxes, owners, blocks, atlas_size, densities)
    }

    /// One box around everything, with every gradient in place: what a partition is measured against.
    pub fn whole(densities: &Densities) -> Self {
        let size = densities.size();
        let kind = BoxKind::Gradient;
        let slot =
            Some(Slot::new(Span { low: UVec3::ZERO, high: size }, UVec3::ZERO, [0, 1, 2], size));
        let only =
            VolumeBox { kind, min: UVec3::ZERO, max: size - 1, occupancy: DensitySet::ALL, slot };
        let blocks = Blocks::new(densities);
        Self::filled(vec![only], vec![0; blocks.all.len()], blocks, size, densities)
    }

    fn filled(
        boxes: Vec<VolumeBox>,
        owners: Vec<u32>,
        blocks: Blocks,
        atlas_size: UVec3,
        densities: &Densities,
    ) -> Self {
        let mut atlas = vec![Gradient::NONE; order::count(atlas_size)];
        let slices = boxes.iter().filter_map(|one| one.slot).flat_map(|slot| {
            let Span { low, high } = slot.held;
            (low.z..high.z).map(move |z| (slot, order::between(low.with_z(z), high.with_z(z + 1))))
        });
        for round in Vec::from_iter(slices).chunks(1024) {
            let each =
                round.par_iter().map(|(_, voxels)| voxels.clone().map(|at| densities.gradient(at)));
            let gradients: Vec<Vec<Gradient>> = each.map(Vec::from_iter).collect();
            for ((slot, voxels), gradients) in round.iter().zip(gradients) {
                let indices = voxels.clone().filter_map(|at| slot.index(at));
                indices.zip(gradients).for_each(|(index, own)| atlas[index] = own);
            }
        }
        Self { boxes, owners, blocks, atlas, atlas_size, size: densities.size() }
    }

    /// They do not overlap, but for their borders.
    pub fn boxes(&self) -> &[VolumeBox] {
        &self.boxes
    }

    /// How many times larger the volume's gradients are than their atlas.
    pub fn packing_ratio(&self) -> f64 {
        order::count(self.size) as f64 / self.atlas.len().max(1) as f64
    }

    /// The index of the box that has all these voxels.
    #[inline]
    fn box_at(&self, around: &VoxelStencil) -> usize {
        self.owners[order::index(around.lowest / blocks::SIDE, self.blocks.size)] as usize
    }

    /// The change in density for each voxel along each axis, and its length; from the atlas.
    #[inline]
    pub fn gradient(&self, around: &VoxelStencil) -> Vec4 {
        let Some(slot) = &self.boxes[self.box_at(around)].slot else {
            return Vec4::ZERO;
        };
        if let Some((first, _)) = slot.index(around.lowest).zip(slot.index(around.lowest + 1)) {
            return around.mix(first, slot.strides, |index| self.atlas[index].decode());
        }
        around.mix(0, [1, 2, 4], |corner| {
            let index = slot.index(around.lowest + order::corner(corner));
            index.map_or(Vec4::ZERO, |index| self.atlas[index].decode())
        })
    }
}

impl VolumeBox {
    /// The part of it that needs room in the atlas. Its other voxels have no gradient.
    fn held(&self, densities: &Densities) -> Option<Span> {
        let voxels =
            (self.kind == BoxKind::Gradient).then(|| order::between(self.min, self.max + 1))?;
        let sloping = voxels.filter(|&at| densities.differences(at).is_some());
        sloping.map(|low| Span { low, high: low + 1 }).reduce(Span::and)
    }
}
