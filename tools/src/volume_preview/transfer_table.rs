//! A transfer function, sampled into a table for ray marching.

use glam::Vec4;
use octex_formats::Ramp;
use octex_volume::DensitySet;

/// The number of entries for each of the 256 bins that a [`DensitySet`] tells apart.
const ENTRIES_PER_BIN: usize = 16;
const ENTRY_COUNT: usize = 256 * ENTRIES_PER_BIN;

/// A straight (not premultiplied) colour and the opacity of one step, for each density from 0 to 1.
pub(super) struct TransferTable {
    entries: Vec<Vec4>,
}

impl TransferTable {
    /// Samples `ramp` over a volume's `range` of values.
    ///
    /// The ramp's opacities are for a slab of some thickness, and `slabs_per_step` is the length of
    /// a step in units of that thickness.
    pub fn new(ramp: &Ramp, range: [f32; 2], slabs_per_step: f32) -> Self {
        let [min, max] = range;
        let has_alpha = ramp.has_alpha();
        let ramp = ramp.fitted(range);
        let entry = |index: usize| {
            let density = index as f32 / (ENTRY_COUNT - 1) as f32;
            let colour = ramp.at(min + (max - min) * density);
            let opacity = if has_alpha { colour.w } else { default_opacity(density) };
            // The transmittance of several slabs is the product of their transmittances.
            colour.with_w(1.0 - (1.0 - opacity).powf(slabs_per_step))
        };
        Self { entries: (0..ENTRY_COUNT).map(entry).collect() }
    }

    #[inline]
    pub fn at(&self, density: f32) -> Vec4 {
        self.entries[((density * ENTRY_COUNT as f32) as usize).min(ENTRY_COUNT - 1)]
    }

    /// Returns the densities that have any opacity.
    pub fn visible_densities(&self) -> DensitySet {
        DensitySet::from_fn(|bin| {
            let entries = &self.entries[bin * ENTRIES_PER_BIN..][..ENTRIES_PER_BIN];
            entries.iter().any(|entry| entry.w > 0.0)
        })
    }
}

/// Returns the opacity for a ramp that gives only colours, which would otherwise show a solid
/// block.
fn default_opacity(density: f32) -> f32 {
    0.9 * ((density - 0.05) / 0.95).max(0.0).powi(2)
}
