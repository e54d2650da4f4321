//! Interpolating one level of a solid.
//!
//! Level 0 is the solid's own voxels, and each further level is half the size. A `.zb` file stores
//! its first three levels. Every other level comes from the mip chain that `prefilter` makes.

use glam::{DVec3, UVec3, Vec3A, Vec4};
use octex_octree::{Error, Result};

use super::mip::MipVolume;
use super::texture::{Solid, SolidContent};
use crate::voxels::{VoxelNumber, trilinear, with_voxels};
use crate::zerobit::{CellCache, STORED_LEVELS};

impl Solid {
    /// Makes the coarser levels, on rayon's current pool. Only the samplers that are made
    /// afterwards use those levels.
    pub fn prefilter(&self) {
        if self.mips.get().is_some() {
            return;
        }
        let coarsest = self.stored_levels() - 1;
        let size = self.level_size(coarsest);
        let to_linear = |voxel| self.colouring.to_linear(voxel);
        let mips = match &self.content {
            SolidContent::Dense(volume) => {
                MipVolume::chain(size, |position| Some(to_linear(volume.voxel(position))))
            }
            SolidContent::Zerobit(zerobit) => {
                MipVolume::chain(size, |position| zerobit.voxel(coarsest, position).map(to_linear))
            }
            SolidContent::Pattern(_) => Vec::new(),
        };
        // The chain is built outside the lock, since rayon may run another caller on this thread.
        self.mips.get_or_init(|| mips);
    }

    /// Returns the channels at a point of texture space, interpolated from level 0.
    #[inline]
    #[doc(hidden)]
    pub fn lookup_finest(&self, point: DVec3, cache: &mut CellCache) -> Result<Vec4> {
        let unit_point = self.to_unit.transform_point3(point);
        self.to_channels(self.interpolate_level(unit_point, 0, &[], cache))
    }

    /// Expands the channels that a lookup returned to a colour and an opacity.
    #[inline]
    #[doc(hidden)]
    pub fn to_rgba(&self, value: Vec4) -> Vec4 {
        match self.channels().len() {
            1 => Vec4::splat(value.x).with_w(1.0),
            3 => value.with_w(1.0),
            _ => value,
        }
    }

    /// Returns the number of levels that the content has without a mip chain.
    pub(super) fn stored_levels(&self) -> u32 {
        if matches!(self.content, SolidContent::Zerobit(_)) { STORED_LEVELS } else { 1 }
    }

    /// Returns the linear value of a level at a point in the space of the unit cube, or `None` if a
    /// `.zb` file lacks the voxels there.
    pub(super) fn interpolate_level(
        &self,
        unit_point: DVec3,
        level: u32,
        mips: &[MipVolume],
        cache: &mut CellCache,
    ) -> Option<Vec3A> {
        let Self { content, lattice, colouring, .. } = self;
        let point = unit_point * lattice.size.as_dvec3() / f64::from(1 << level);
        let size = self.level_size(level);
        let (value, weight) = match (content, level.checked_sub(self.stored_levels())) {
            (SolidContent::Pattern(pattern), _) => {
                (Vec3A::X * pattern.value_at(unit_point.as_vec3()), 1.0)
            }
            (_, Some(mip)) => {
                interpolate(point, size, |position| mips[mip as usize].voxel(position))
            }
            (SolidContent::Dense(volume), None) => with_voxels!(&volume.voxels, |numbers| {
                interpolate(point, size, |position| {
                    let voxel =
                        VoxelNumber::load(numbers, lattice.index(position), lattice.channels);
                    Some(colouring.to_linear(voxel))
                })
            }),
            (SolidContent::Zerobit(zerobit), None) => interpolate(point, size, |position| {
                cache.voxel(zerobit, level, position, |voxel| colouring.to_linear(voxel))
            }),
        };
        // On a model that a `.zb` file was made for, level 0 has all eight voxels, and each coarser
        // level has at least one.
        let min_weight = if level == 0 { 0.99 } else { 0.0 };
        (weight > min_weight).then_some(value)
    }

    /// Converts an interpolated value to the solid's channels, or explains why there is no value.
    #[inline]
    pub(super) fn to_channels(&self, value: Option<Vec3A>) -> Result<Vec4> {
        value.map(|value| self.colouring.to_channels(value)).ok_or_else(|| {
            let cause = "the file lacks cells that this model needs, because it was made for \
                         another model or placement";
            Error::invalid(self.path(), cause)
        })
    }

    #[inline]
    fn level_size(&self, level: u32) -> UVec3 {
        ((self.lattice.size - 1) >> level) + 1
    }
}

/// Interpolates a grid at a point that is measured in voxels from the grid's corner. Missing voxels
/// are left out. Returns the mean of the other voxels, and the sum of their weights.
#[inline(always)]
fn interpolate(
    point: DVec3,
    size: UVec3,
    mut voxel: impl FnMut(UVec3) -> Option<Vec3A>,
) -> (Vec3A, f32) {
    // Voxels have their values at their centres, and the outermost voxels go on for ever.
    let point = (point - 0.5).clamp(DVec3::ZERO, (size - 1).as_dvec3());
    let origin = point.as_uvec3();
    let fraction = (point - origin.as_dvec3()).as_vec3();
    // The fourth lane sums the weights of the voxels that are present.
    let sum = trilinear(fraction, |corner| {
        voxel((origin + corner).min(size - 1)).map_or(Vec4::ZERO, |value| value.extend(1.0))
    });
    (Vec3A::from_vec4(sum) / sum.w, sum.w)
}
