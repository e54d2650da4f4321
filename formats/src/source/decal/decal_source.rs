//! A source with decals blended over it.

use std::collections::BTreeMap;

use octex_geometry::{FirstError, Part, Piece, Polygon, Source};
use octex_octree::{Bounds, Channels, MAX_CHANNELS, Result};

use super::blend::Decal;
use super::channels::InitialValue;

/// A base source, and the decals that are blended over it in order.
pub(crate) struct DecalSource<'a> {
    pub(super) base: &'a dyn Source,
    pub(super) channels: Channels,
    /// The value of each channel before any decal.
    pub(super) initial_values: Vec<InitialValue>,
    pub(super) decals: Vec<Decal>,
    /// The size of the finest detail on each part of the surface.
    pub(super) texel_sizes: Vec<f64>,
    /// The size of the finest detail of each contour, by name, for the provenance record.
    pub contour_details: BTreeMap<String, f64>,
    pub(super) lookup_error: FirstError,
}

impl DecalSource<'_> {
    /// Sets `value` to what lies under the decals, given the value of the base source.
    #[inline]
    fn initialise(&self, base_value: &[f32], value: &mut [f32]) {
        for (number, initial) in value.iter_mut().zip(&self.initial_values) {
            *number = match *initial {
                InitialValue::Base(channel) => base_value[channel],
                InitialValue::Constant(constant) => constant,
            };
        }
    }
}

impl Source for DecalSource<'_> {
    fn channels(&self) -> &Channels {
        &self.channels
    }

    fn texel_size(&self, part: Part) -> f64 {
        self.texel_sizes[part.index()]
    }

    fn average(&self, piece: &Piece, value: &mut [f32]) {
        let base_value = &mut [0.0; MAX_CHANNELS][..self.base.channels().len()];
        self.base.average(piece, base_value);
        self.initialise(base_value, value);
        for decal in &self.decals {
            decal.blend(self.lookup_error.value_or_default(decal.average(piece)), value);
        }
    }

    fn constant_value(
        &self,
        part: Part,
        outline: &Polygon,
        bounds: &Bounds,
        value: &mut [f32],
    ) -> bool {
        let base_value = &mut [0.0; MAX_CHANNELS][..self.base.channels().len()];
        if !self.base.constant_value(part, outline, bounds, base_value) {
            return false;
        }
        self.initialise(base_value, value);
        for decal in &self.decals {
            let Some(rgba) = decal.constant(bounds) else { return false };
            decal.blend(rgba, value);
        }
        true
    }

    fn pending_memory(&self) -> u64 {
        self.base.pending_memory()
    }

    fn check(&self) -> Result<()> {
        self.base.check().and(self.lookup_error.check())
    }
}
