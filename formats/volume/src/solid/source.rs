//! A solid as a [`Source`] for the baker.

use glam::{DVec3, Vec4};
use octex_geometry::{FirstError, Part, PerThread, Piece, Polygon, Source};
use octex_octree::{Bounds, Channels, Precision, Result};

use super::Solid;
use crate::zerobit::CellCache;

pub struct SolidSource<'a> {
    solid: &'a Solid,
    channels: Channels,
    /// How far a voxel reaches along each axis of texture space.
    spacing: DVec3,
    caches: PerThread<CellCache>,
    failure: FirstError,
}

impl<'a> SolidSource<'a> {
    pub fn new(solid: &'a Solid, precision: Option<Precision>) -> Result<Self> {
        Ok(Self {
            solid,
            channels: solid.channels.with_precision(precision)?,
            spacing: DVec3::AXES
                .map(|axis| {
                    1.0 / (solid.to_unit.matrix3 * axis * solid.lattice.size.as_dvec3()).length()
                })
                .into(),
            caches: PerThread::new(|| Ok(CellCache::default()))?,
            failure: FirstError::default(),
        })
    }
}

impl Source for SolidSource<'_> {
    fn channels(&self) -> &Channels {
        &self.channels
    }

    fn texel_size(&self, _: Part) -> f64 {
        self.solid.voxel_size
    }

    /// Only the finest level is read: a coarser one would mix in voxels that are off the surface.
    fn average(&self, piece: &Piece, value: &mut [f32]) {
        let mut cache = self.caches.own();
        let mut mean = Vec4::ZERO;
        piece.spread(self.spacing, |point, share| {
            mean += self.failure.unless(self.solid.finest(point, &mut cache)) * share
        });
        value.copy_from_slice(&mean.to_array()[..value.len()]);
    }

    fn constant(&self, _: Part, _: &Polygon, _: &Bounds, _: &mut [f32]) -> bool {
        false
    }

    fn check(&self) -> Result<()> {
        self.failure.check()
    }
}
