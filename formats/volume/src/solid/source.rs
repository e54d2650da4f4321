//! A solid as a source of values for the baker.

use glam::{DVec3, Vec4};
use octex_geometry::{FirstError, Part, PerThread, Piece, Polygon, Source};
use octex_octree::{Bounds, Channels, Precision, Result};

use super::texture::Solid;
use crate::zerobit::CellCache;

/// A [`Source`] that averages a [`Solid`] over pieces of a surface.
pub struct SolidSource<'a> {
    solid: &'a Solid,
    channels: Channels,
    /// The distance along each axis of texture space that crosses one voxel.
    sample_spacing: DVec3,
    caches: PerThread<CellCache>,
    first_error: FirstError,
}

impl<'a> SolidSource<'a> {
    /// Makes a source whose channels have the given `precision`, or else the solid's own.
    pub fn new(solid: &'a Solid, precision: Option<Precision>) -> Result<Self> {
        let voxels_per_unit =
            |axis: DVec3| (solid.to_unit.matrix3 * axis * solid.lattice.size.as_dvec3()).length();
        Ok(Self {
            solid,
            channels: solid.channels().with_precision(precision)?,
            sample_spacing: DVec3::AXES.map(|axis| 1.0 / voxels_per_unit(axis)).into(),
            caches: PerThread::new(|| Ok(CellCache::default()))?,
            first_error: FirstError::default(),
        })
    }
}

impl Source for SolidSource<'_> {
    fn channels(&self) -> &Channels {
        &self.channels
    }

    fn texel_size(&self, _: Part) -> f64 {
        self.solid.voxel_size()
    }

    /// Reads only level 0, because a coarser level would mix in voxels that are off the surface.
    fn average(&self, piece: &Piece, value: &mut [f32]) {
        let mut cache = self.caches.local();
        let mut mean = Vec4::ZERO;
        piece.for_each_sample(self.sample_spacing, |point, weight| {
            mean += self.first_error.value_or_default(self.solid.lookup_finest(point, &mut cache))
                * weight;
        });
        value.copy_from_slice(&mean.to_array()[..value.len()]);
    }

    fn constant_value(&self, _: Part, _: &Polygon, _: &Bounds, _: &mut [f32]) -> bool {
        false
    }

    fn check(&self) -> Result<()> {
        self.first_error.check()
    }
}
