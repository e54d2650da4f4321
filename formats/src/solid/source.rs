//! A solid as a [`Source`] for the baker.

use std::sync::{Mutex, PoisonError};

use glam::{DVec3, Vec4};
use octex_geometry::{Part, Piece, Polygon, Source};
use octex_octree::{Channels, Error, Precision, Result};

use super::{Solid, SolidSampler};
use crate::with_precision;

pub(crate) struct SolidSource<'a> {
    solid: &'a Solid,
    channels: Channels,
    /// How far a voxel reaches along each axis of texture space.
    spacing: DVec3,
    /// One for each thread of the pool, so none is ever waited for.
    samplers: Vec<Mutex<SolidSampler<'a>>>,
    failure: Mutex<Option<Error>>,
}

impl<'a> SolidSource<'a> {
    pub fn new(solid: &'a Solid, precision: Option<Precision>) -> Result<Self> {
        Ok(Self {
            solid,
            channels: with_precision(&solid.channels, precision)?,
            spacing: DVec3::AXES
                .map(|axis| {
                    1.0 / (solid.to_unit.matrix3 * axis * solid.lattice.size.as_dvec3()).length()
                })
                .into(),
            samplers: (0..rayon::current_num_threads()).map(|_| solid.sampler().into()).collect(),
            failure: Mutex::default(),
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
        let thread = rayon::current_thread_index().unwrap_or(0) % self.samplers.len();
        let mut sampler = self.samplers[thread].lock().unwrap_or_else(PoisonError::into_inner);
        let mut mean = Vec4::ZERO;
        piece.spread(self.spacing, |point, share| match sampler.lookup(point, 0.0) {
            Ok(found) => mean += found * share,
            Err(error) => {
                *self.failure.lock().unwrap_or_else(PoisonError::into_inner) = Some(error)
            }
        });
        value.copy_from_slice(&mean.to_array()[..value.len()]);
    }

    fn constant(&self, _: Part, _: &Polygon, _: &mut [f32]) -> bool {
        false
    }

    fn check(&self) -> Result<()> {
        self.failure.lock().unwrap_or_else(PoisonError::into_inner).take().map_or(Ok(()), Err)
    }
}
