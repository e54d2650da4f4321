//! The coarser levels of a volume.

use glam::{UVec3, Vec3A};
use rayon::prelude::*;

use crate::raster_order as order;

/// The means of the voxels that there are. Where there is none, it has NaN.
pub(super) struct Mip {
    size: UVec3,
    means: Vec<Vec3A>,
}

impl Mip {
    /// Every level above one of this size, down to a single voxel.
    pub fn chain(size: UVec3, voxel: impl Fn(UVec3) -> Option<Vec3A> + Sync) -> Vec<Self> {
        let above = |last: &Self| {
            (last.size != UVec3::ONE).then(|| Self::above(last.size, |at| last.voxel(at)))
        };
        std::iter::successors(Some(Self::above(size, voxel)), above).collect()
    }

    fn above(finer: UVec3, voxel: impl Fn(UVec3) -> Option<Vec3A> + Sync) -> Self {
        let size = (finer + 1) / 2;
        let mean = |index| {
            let first = 2 * order::position(index, size);
            let voxels = order::between(first, (first + 2).min(finer)).filter_map(&voxel);
            let (sum, count) =
                voxels.fold((Vec3A::ZERO, 0.0), |(sum, n), one| (sum + one, n + 1.0));
            sum / count
        };
        Self { size, means: (0..order::count(size)).into_par_iter().map(mean).collect() }
    }

    #[inline]
    pub fn voxel(&self, at: UVec3) -> Option<Vec3A> {
        Some(self.means[order::index(at, self.size)]).filter(|mean| !mean.x.is_nan())
    }
}
