//! Partitioning a volume into boxes, and packing their gradients. After Li and Kaufman, "Texture
//! partitioning and packing for accelerating texture-based volume rendering" (2003).

mod blocks;
mod densities;
mod export;
mod grow;
mod pack;
#[cfg(test)]
mod tests;

use glam::{UVec3, Vec3A, Vec4};
use rayon::prelude::*;

use self::blocks::Blocks;
pub use self::blocks::Occupancy;
pub use self::densities::Densities;
use self::densities::Gradient;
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
    pub occupancy: Occupancy,
    /// Where its gradients are, if it has any.
    slot: Option<Slot>,
}

/// The eight voxels around a point.
#[derive(Clone, Copy, Debug)]
pub struct Around {
    lowest: UVec3,
    /// How far the point is from the lowest, toward the next along each axis.
    upper: Vec3A,
}

impl Around {
    /// `position` counts from the centre of the first voxel. Outside, the nearest voxels serve.
    #[inline]
    pub fn new(position: Vec3A, size: UVec3) -> Self {
        let position = position.max(Vec3A::ZERO).min((size - 1).as_vec3a());
        let lowest = position.as_uvec3().min(size.max(UVec3::splat(2)) - 2);
        Self { lowest, upper: position - lowest.as_vec3a() }
    }

    /// The voxel that the point is in.
    pub fn nearest(&self) -> UVec3 {
        self.lowest + (self.upper + 0.5).as_uvec3()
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
    /// The box of each block, and how many blocks there are along each axis.
    owners: Vec<u32>,
    blocks: UVec3,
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
        let mut boxes =
            Vec::from_iter(boxes.into_iter().map(|(kind, span)| blocks.scaled(kind, span)));
        let with_gradients = || boxes.iter().filter(|one| one.kind == BoxKind::Gradient);
        let (atlas_size, slots) =
            pack::pack(&Vec::from_iter(with_gradients().map(VolumeBox::size)));
        let unplaced = boxes.iter_mut().filter(|one| one.kind == BoxKind::Gradient);
        unplaced.zip(slots).for_each(|(one, slot)| one.slot = Some(slot));
        Self::filled(boxes, owners, blocks.size, atlas_size, densities)
    }

    /// One box around everything, with every gradient in place: what a partition is measured against.
    pub fn whole(densities: &Densities) -> Self {
        let (size, kind) = (densities.size(), BoxKind::Gradient);
        let slot = Some(Slot::new(UVec3::ZERO, [0, 1, 2], size, size));
        let only =
            VolumeBox { kind, min: UVec3::ZERO, max: size - 1, occupancy: Occupancy::ALL, slot };
        let blocks = Blocks::size_of(size);
        Self::filled(vec![only], vec![0; order::count(blocks)], blocks, size, densities)
    }

    fn filled(
        boxes: Vec<VolumeBox>,
        owners: Vec<u32>,
        blocks: UVec3,
        atlas_size: UVec3,
        densities: &Densities,
    ) -> Self {
        let mut atlas = vec![Gradient::NONE; order::count(atlas_size)];
        let slices = boxes.iter().filter_map(|one| Some((one, one.slot?)));
        let slices =
            slices.flat_map(|(one, slot)| (one.min.z..=one.max.z).map(move |z| (one, slot, z)));
        for round in Vec::from_iter(slices).chunks(256) {
            let voxels =
                |one: &VolumeBox, z| order::between(one.min.with_z(z), one.max.with_z(z) + 1);
            let work_out = |&(one, _, z)| voxels(one, z).map(|at| densities.gradient(at)).collect();
            let gradients: Vec<Vec<Gradient>> = round.par_iter().map(work_out).collect();
            for (&(one, slot, z), gradients) in round.iter().zip(gradients) {
                voxels(one, z)
                    .zip(gradients)
                    .for_each(|(at, own)| atlas[slot.index(at - one.min)] = own);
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
    pub fn box_at(&self, around: &Around) -> usize {
        self.owners[order::index(around.lowest / blocks::SIDE, self.blocks)] as usize
    }

    /// The change in density for each voxel along each axis, and its length; from the atlas.
    #[inline]
    pub fn gradient(&self, around: &Around) -> Vec4 {
        let VolumeBox { min, slot: Some(slot), .. } = &self.boxes[self.box_at(around)] else {
            return Vec4::ZERO;
        };
        around.mix(slot.index(around.lowest - *min), slot.strides, |at| self.atlas[at].decode())
    }
}

impl VolumeBox {
    fn size(&self) -> UVec3 {
        self.max - self.min + 1
    }
}
