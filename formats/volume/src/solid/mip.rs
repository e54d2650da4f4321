//! The coarser levels of a volume.

use glam::{UVec3, Vec3A};
use rayon::prelude::*;

use crate::voxels::raster_order;

/// One mip level, in which each voxel is the mean of up to 2³ finer voxels.
///
/// A `.zb` file may lack some voxels, and those are left out of the means.
pub(super) struct MipVolume {
    size: UVec3,
    /// A mean is NaN if all its finer voxels are missing.
    means: Vec<Vec3A>,
}

impl MipVolume {
    /// Makes every level that is coarser than a grid of the given size, down to a single voxel.
    pub fn chain(size: UVec3, voxel: impl Fn(UVec3) -> Option<Vec3A> + Sync) -> Vec<Self> {
        let next_level = |finer: &Self| {
            (finer.size != UVec3::ONE)
                .then(|| Self::downsample(finer.size, |position| finer.voxel(position)))
        };
        std::iter::successors(Some(Self::downsample(size, voxel)), next_level).collect()
    }

    fn downsample(finer_size: UVec3, finer_voxel: impl Fn(UVec3) -> Option<Vec3A> + Sync) -> Self {
        let size = (finer_size + 1) / 2;
        let mean = |index| {
            let start = 2 * raster_order::position(index, size);
            let (sum, count) = raster_order::positions(start, (start + 2).min(finer_size))
                .filter_map(&finer_voxel)
                .fold((Vec3A::ZERO, 0.0), |(sum, count), value| (sum + value, count + 1.0));
            sum / count
        };
        Self { size, means: (0..raster_order::count(size)).into_par_iter().map(mean).collect() }
    }

    /// Returns a voxel, or `None` if it is missing.
    #[inline]
    pub fn voxel(&self, position: UVec3) -> Option<Vec3A> {
        let mean = self.means[raster_order::index(position, self.size)];
        (!mean.x.is_nan()).then_some(mean)
    }
}
