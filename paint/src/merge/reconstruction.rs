//! Linear lookups in a canvas that is being merged, which read through placeholder cells to
//! coarser levels as the sampler does.

use glam::Vec4;
use octex_octree::build::{Facing, SurfacePoint};
use octex_octree::{Level, MAX_CHANNELS, Neighbourhood, Tile, TileId, WeightedSides};

use super::Overlay;
use crate::Numbers;

/// What a lookup found.
#[derive(Default)]
pub(super) struct Reading {
    pub value: Numbers,
    /// How much the surrounding values differ, for each cell of the tile's level.
    pub slope: Numbers,
    /// Whether the normal took weight from any side.
    pub is_one_sided: bool,
    /// Scratch space for the sides of one level.
    found: WeightedSides,
}

/// Looks up points inside one tile.
pub(super) struct Reconstruction<'a> {
    overlay: &'a Overlay<'a>,
    tile: TileId,
    /// The levels that lookups have needed so far, from the finest. Levels with no cell are left out.
    levels: Vec<Neighbourhood>,
    /// The finest level that has not been loaded.
    next_level: Option<Level>,
    vectors_per_value: usize,
}

impl<'a> Reconstruction<'a> {
    /// Prepares for lookups in `tile` that start at `level`, which must be no finer than the tile's.
    pub fn new(overlay: &'a Overlay, tile: TileId, level: Level) -> Self {
        let vectors_per_value = overlay.canvas.floats.len().div_ceil(4);
        Self { overlay, tile, levels: Vec::new(), next_level: Some(level), vectors_per_value }
    }

    #[inline]
    pub fn read(&mut self, spot: SurfacePoint, reading: &mut Reading) {
        let facing = Facing::toward(spot.normal);
        let vectors = self.vectors_per_value;
        for numbers in [&mut reading.value, &mut reading.slope] {
            numbers.as_chunks_mut::<4>().0[..vectors].fill([0.0; 4]);
        }
        reading.is_one_sided = false;
        let mut remaining = 1.0;
        let mut index = 0;
        while remaining > 0.0
            && let Some(level) = self.level(index)
        {
            level.weigh_sides(level.locate(spot.position), &mut reading.found);
            reading.is_one_sided |= level.apply_facing(&facing, &mut reading.found);
            remaining = reading.accumulate(level, remaining, vectors);
            index += 1;
        }
    }

    /// Returns one of the levels that have cells, counting from the finest, and loads it if need be.
    #[inline]
    fn level(&mut self, index: usize) -> Option<&Neighbourhood> {
        while self.levels.len() <= index {
            let level = self.next_level?;
            self.next_level = (level > Level::ROOT).then(|| level.coarser(1));
            self.levels.extend(self.load(level));
        }
        self.levels.get(index)
    }

    fn load(&self, level: Level) -> Option<Neighbourhood> {
        let vectors = self.vectors_per_value;
        let mut value = [0.0; MAX_CHANNELS];
        let decode_side = |tile: &Tile, side: usize, values: &mut Vec<Vec4>| {
            self.overlay.canvas.decode(tile, side, &mut value);
            values.extend(value.as_chunks().0[..vectors].iter().copied().map(Vec4::from_array));
        };
        Neighbourhood::new(self.tile, level, vectors, |id| self.overlay.get(id), decode_side)
    }
}

impl Reading {
    /// Adds the sides that were found in `level`, which answers for the fraction `remaining` of the
    /// lookup. Returns the fraction that is left for a coarser level.
    #[inline]
    fn accumulate(&mut self, level: &Neighbourhood, remaining: f32, vectors: usize) -> f32 {
        let total_weight = self.found.total_weight();
        if total_weight <= 0.0 {
            return remaining;
        }
        let placeholder_weight = self.found.placeholder_weight;
        let normaliser = remaining / (total_weight + placeholder_weight);
        let answered = if placeholder_weight > 0.0 { total_weight * normaliser } else { remaining };
        for vector in 0..vectors {
            // Summing differences from one value makes a plain colour come out exactly.
            let base = level.value(self.found.sides[0], vector);
            let mut sum = Vec4::ZERO;
            let mut low = Vec4::INFINITY;
            let mut high = Vec4::NEG_INFINITY;
            for &side in &self.found.sides {
                let value = level.value(side, vector);
                sum += (value - base) * side.weight;
                // The far side of a sheet has almost no weight, and must not count toward the slope.
                if side.weight > total_weight * 1e-4 {
                    low = low.min(value);
                    high = high.max(value);
                }
            }
            let [value, slope] = [&mut self.value, &mut self.slope]
                .map(|numbers| &mut numbers.as_chunks_mut().0[vector]);
            *value = (Vec4::from(*value) + base * answered + sum * normaliser).into();
            *slope = (Vec4::from(*slope) + (high - low) * (level.scale() * answered)).into();
        }
        placeholder_weight * normaliser
    }
}
