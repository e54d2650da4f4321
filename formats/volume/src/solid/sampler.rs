//! Filtered lookups of a solid, for a renderer.

use std::sync::PoisonError;

use glam::{DVec3, Vec3A, Vec4};
use octex_octree::Result;

use super::mip::MipVolume;
use super::texture::Solid;
use crate::zerobit::CellCache;

/// One thread's access to a [`Solid`], with its own cache of decoded cells.
pub struct SolidSampler<'a> {
    solid: &'a Solid,
    mips: &'a [MipVolume],
    cache: CellCache,
}

impl Solid {
    /// Makes a sampler. Each thread needs its own.
    pub fn sampler(&self) -> SolidSampler<'_> {
        let mips = self.mips.get().map_or(&[][..], Vec::as_slice);
        SolidSampler { solid: self, mips, cache: CellCache::default() }
    }
}

impl SolidSampler<'_> {
    /// Returns the solid's premultiplied channels at a point, for a footprint of the given `width`.
    ///
    /// The result blends the two levels whose voxel sizes bracket `width`. The lookup fails where a
    /// `.zb` file has left its cells out.
    pub fn lookup(&mut self, point: DVec3, width: f64) -> Result<Vec4> {
        let solid = self.solid;
        let unit_point = solid.to_unit.transform_point3(point);
        let coarsest = solid.stored_levels() - 1 + self.mips.len() as u32;
        let width_in_voxels = (width / solid.voxel_size()).max(1.0).min(f64::from(1 << coarsest));
        let level = (width_in_voxels as u32).ilog2();
        let blend = (width_in_voxels / f64::from(1 << level) - 1.0) as f32;

        let mut value = self.interpolate_level(unit_point, level);
        if blend > 0.0 {
            let coarser = self.interpolate_level(unit_point, level + 1);
            value = value.zip(coarser).map(|(finer, coarser)| finer.lerp(coarser, blend));
        }
        solid.to_channels(value)
    }

    fn interpolate_level(&mut self, unit_point: DVec3, level: u32) -> Option<Vec3A> {
        self.solid.interpolate_level(unit_point, level, self.mips, &mut self.cache)
    }
}

impl Drop for SolidSampler<'_> {
    fn drop(&mut self) {
        *self.solid.cache_stats.lock().unwrap_or_else(PoisonError::into_inner) += self.cache.stats;
    }
}
