//! Linear lookups in a canvas that is being merged.
//!
//! A lookup starts at one level. The weight that falls on placeholder cells there passes to the
//! next coarser level, and so on until none is left, just as it does in a published texture.

use glam::Vec4;
use octex_octree::build::SurfacePoint;
use octex_octree::{Facing, Level, MAX_CHANNELS, Neighbourhood, Tile, TileId, WeightedSides};

use super::draft::DraftCanvas;
use crate::engine::value::ChannelValues;

/// A side with no more than this fraction of the weight does not count toward the slope. This
/// leaves out the far face of a sheet, which has almost no weight.
const MIN_SLOPE_WEIGHT: f32 = 1e-4;

/// The result of a lookup. One sample is reused for many lookups.
#[derive(Default)]
pub(super) struct DraftSample {
    /// The interpolated value of each channel.
    pub value: ChannelValues,
    /// How steeply each channel varies: the range of the surrounding values, divided by the width
    /// of their cells. Widths are measured in the cells of the sampler's tile.
    pub slope: ChannelValues,
    /// Whether the lookup's normal took weight away from any side.
    pub depends_on_normal: bool,
    /// Scratch space for the sides of one level.
    weighted_sides: WeightedSides,
}

/// Looks up points inside one tile of a draft.
pub(super) struct DraftSampler<'a> {
    draft: &'a DraftCanvas<'a>,
    tile: TileId,
    /// The levels that lookups have needed so far, from the finest. Levels with no cell are left
    /// out.
    levels: Vec<Neighbourhood>,
    /// The finest level that has not been loaded.
    next_level: Option<Level>,
    /// The number of four-lane vectors that hold one value.
    vectors_per_value: usize,
}

impl<'a> DraftSampler<'a> {
    /// Prepares for lookups in `tile` that start at `level`, which must be no finer than the
    /// tile's.
    pub fn new(draft: &'a DraftCanvas, tile: TileId, level: Level) -> Self {
        let vectors_per_value = draft.canvas.float_channels.len().div_ceil(4);
        Self { draft, tile, levels: Vec::new(), next_level: Some(level), vectors_per_value }
    }

    /// Looks up `point`, and writes the result to `sample`.
    #[inline]
    pub fn sample(&mut self, point: SurfacePoint, sample: &mut DraftSample) {
        let facing = Facing::toward(point.normal);
        let vector_count = self.vectors_per_value;
        for numbers in [&mut sample.value, &mut sample.slope] {
            as_vectors_mut(numbers)[..vector_count].fill([0.0; 4]);
        }
        sample.depends_on_normal = false;
        let mut remaining = 1.0;
        let mut index = 0;
        while remaining > 0.0
            && let Some(level) = self.level(index)
        {
            level.weigh_sides(level.locate(point.position), &mut sample.weighted_sides);
            sample.depends_on_normal |= level.apply_facing(&facing, &mut sample.weighted_sides);
            remaining = sample.accumulate(level, remaining, vector_count);
            index += 1;
        }
    }

    /// Returns one of the levels that have cells, counting from the finest, and loads it if need
    /// be.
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
        let vector_count = self.vectors_per_value;
        let mut value = [0.0; MAX_CHANNELS];
        let decode_side = |tile: &Tile, side: usize, values: &mut Vec<Vec4>| {
            self.draft.canvas.decode_side(tile, side, &mut value);
            let (vectors, _) = value.as_chunks();
            values.extend(vectors[..vector_count].iter().copied().map(Vec4::from_array));
        };
        Neighbourhood::new(self.tile, level, vector_count, |id| self.draft.tile(id), decode_side)
    }
}

impl DraftSample {
    /// Adds the sides that were weighed in `level`, which answers for the fraction `remaining` of
    /// the lookup. Returns the fraction that is left for a coarser level.
    #[inline]
    fn accumulate(&mut self, level: &Neighbourhood, remaining: f32, vector_count: usize) -> f32 {
        let total_weight = self.weighted_sides.total_weight();
        if total_weight <= 0.0 {
            return remaining;
        }
        let placeholder_weight = self.weighted_sides.placeholder_weight;
        let normaliser = remaining / (total_weight + placeholder_weight);
        let answered = if placeholder_weight > 0.0 { total_weight * normaliser } else { remaining };
        for vector in 0..vector_count {
            // Summing differences from one value makes a plain colour come out exactly.
            let base = level.value(self.weighted_sides.sides[0], vector);
            let mut sum = Vec4::ZERO;
            let mut low = Vec4::INFINITY;
            let mut high = Vec4::NEG_INFINITY;
            for &side in &self.weighted_sides.sides {
                let value = level.value(side, vector);
                sum += (value - base) * side.weight;
                if side.weight > total_weight * MIN_SLOPE_WEIGHT {
                    low = low.min(value);
                    high = high.max(value);
                }
            }
            let value = &mut as_vectors_mut(&mut self.value)[vector];
            let slope = &mut as_vectors_mut(&mut self.slope)[vector];
            *value = (Vec4::from(*value) + base * answered + sum * normaliser).into();
            *slope = (Vec4::from(*slope) + (high - low) * (level.scale() * answered)).into();
        }
        placeholder_weight * normaliser
    }
}

#[inline]
fn as_vectors_mut(numbers: &mut ChannelValues) -> &mut [[f32; 4]] {
    let (vectors, _) = numbers.as_chunks_mut();
    vectors
}
