//! The inner step of every interpolating filter, which is a weighted sum of sides.
//!
//! A filter sums each level separately. The level's sum is normalised by its own total weight, so
//! cells that do not exist take no part. The weight of placeholder cells counts in that total, and
//! is passed on to the next coarser level.

use glam::Vec4;

use super::forms::{FormReader, LaneSides, LocatedSides, code_scale};
use super::kernel::Kernel;
use super::lanes::LayerSource;
use super::layout::ValueLayout;
use super::weights::LaneNormals;
use crate::channels::Channels;

/// What a filter has gathered at one level.
pub(super) struct LevelSum<L: ValueLayout> {
    /// The sums over the sides that have values.
    sums: L::Sums,
    /// The weight of the placeholder cells.
    placeholder_weight: f32,
}

impl<L: ValueLayout> LevelSum<L> {
    pub const EMPTY: Self = Self { sums: L::ZERO, placeholder_weight: 0.0 };

    /// Tells whether the level has values and no placeholder cell, so that it leaves nothing for a
    /// coarser level.
    #[inline(always)]
    pub fn is_complete(&self) -> bool {
        (L::weight(&self.sums) > 0.0) & (self.placeholder_weight == 0.0)
    }

    /// Does [`LevelSum::resolve`] for a sum that is complete.
    #[inline(always)]
    pub fn add_to(&self, weight: f32, value: &mut L::Sums) {
        self.add_scaled(weight / L::weight(&self.sums), value);
    }

    #[inline(always)]
    fn add_scaled(&self, scale: f32, value: &mut L::Sums) {
        let sums = self.sums.as_ref().as_chunks().0;
        for (value, sums) in value.as_mut().as_chunks_mut().0.iter_mut().zip(sums) {
            *value = (Vec4::from(*value) + Vec4::from(*sums) * scale).into();
        }
    }

    /// Adds this level's answer for the fraction `unresolved` of a value. Returns the fraction that
    /// is left for a coarser level, which is the part that fell on placeholder cells, or all of it
    /// if no cell was in reach.
    #[inline(always)]
    pub fn resolve(&self, unresolved: f32, value: &mut L::Sums) -> f32 {
        let total = L::weight(&self.sums) + self.placeholder_weight;
        if total <= 0.0 {
            return unresolved;
        }
        let scale = unresolved / total;
        self.add_scaled(scale, value);
        if self.placeholder_weight > 0.0 { self.placeholder_weight * scale } else { 0.0 }
    }

    #[inline(always)]
    fn add_vector(&mut self, vector: usize, sums: [f32; 4], scales: &L::Sums) {
        let total = &mut self.sums.as_mut().as_chunks_mut().0[vector];
        *total = (Vec4::from(*total)
            + Vec4::from(sums) * Vec4::from(scales.as_ref().as_chunks().0[vector]))
        .into();
    }
}

/// A level's sum in each lane.
pub(super) struct LaneSums<K: Kernel, L: ValueLayout> {
    sums: L::Array<K::Floats>,
    /// What each of `sums` is still to be multiplied by.
    scales: L::Sums,
    /// How many vectors of four sums are in use.
    vector_count: usize,
    placeholder_weight: K::Floats,
}

impl<K: Kernel, L: ValueLayout> LaneSums<K, L> {
    /// Reads and weighs `C` sets of sides, given the filter's weight for each.
    #[inline(always)]
    pub fn weigh<F: FormReader, S: LayerSource, const C: usize>(
        k: K,
        located: &impl LocatedSides<K, S, C>,
        weights: &[K::Floats; C],
        lane_normals: &LaneNormals<K>,
        channels: &Channels,
    ) -> Self {
        let fields = L::fields(channels);
        let zero = k.float(0.0);
        let mut lane_sums = Self {
            sums: L::splat(zero),
            scales: L::ZERO,
            vector_count: fields.len() / 4 + 1,
            placeholder_weight: zero,
        };
        lane_sums.scales.as_mut()[0] = 1.0;
        for (scale, &field) in lane_sums.scales.as_mut()[1..].iter_mut().zip(fields) {
            *scale = code_scale::<F>(field);
        }
        for (set, &weights) in weights.iter().enumerate() {
            let mut sides = located.read::<L>(k, set, channels);
            let [weights, placeholder_weight] =
                lane_normals.weigh(k, weights, sides.tags(), located.absent(k, set));
            lane_sums.placeholder_weight = k.add(lane_sums.placeholder_weight, placeholder_weight);
            let sums = lane_sums.sums.as_mut();
            sums[0] = k.add(sums[0], weights);
            for (sum, &field) in sums[1..].iter_mut().zip(fields) {
                *sum = k.mul_add(weights, sides.channel(k, field), *sum);
            }
        }
        lane_sums
    }

    /// Adds every lane to one sum.
    #[inline(always)]
    pub fn add_all(&self, k: K, level_sum: &mut LevelSum<L>) {
        for (vector, &sums) in
            self.sums.as_ref().as_chunks().0.iter().enumerate().take(self.vector_count)
        {
            level_sum.add_vector(vector, k.sums(sums), &self.scales);
        }
        if self.has_placeholders(k) {
            level_sum.placeholder_weight += k.sum(self.placeholder_weight);
        }
    }

    /// Adds each lane to the sum that `numbers` gives for it.
    #[inline(always)]
    pub fn add_each(&self, k: K, numbers: [usize; 8], level_sums: &mut [LevelSum<L>]) {
        for (vector, &sums) in
            self.sums.as_ref().as_chunks().0.iter().enumerate().take(self.vector_count)
        {
            for (number, sums) in numbers.into_iter().zip(k.transpose(sums)) {
                level_sums[number].add_vector(vector, sums, &self.scales);
            }
        }
        if self.has_placeholders(k) {
            for (number, [placeholder_weight, ..]) in
                numbers.into_iter().zip(k.transpose([self.placeholder_weight; 4]))
            {
                level_sums[number].placeholder_weight += placeholder_weight;
            }
        }
    }

    #[inline(always)]
    fn has_placeholders(&self, k: K) -> bool {
        k.intersects(k.positive(self.placeholder_weight), k.word(!0))
    }
}
