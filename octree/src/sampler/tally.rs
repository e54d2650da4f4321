//! The inner step of every interpolating filter: weighted sums of sides.

use glam::Vec4;

use super::kernel::Kernel;
use super::layers::LayerOf;
use super::layout::Layout;
use super::records::{Format, Records, Sides};
use super::weights::Towards;
use crate::Channels;

/// What a filter has gathered at one level.
pub(super) struct Tally<L: Layout> {
    /// Of the sides that have values.
    sums: L::Sums,
    /// The weight of the covered cells.
    covered: f32,
}

impl<L: Layout> Tally<L> {
    pub const EMPTY: Self = Self { sums: L::ZERO, covered: 0.0 };

    /// Whether it has values and no covered cell.
    #[inline(always)]
    pub fn is_complete(&self) -> bool {
        (self.sums.as_ref()[0] > 0.0) & (self.covered == 0.0)
    }

    /// [`Tally::settle`] for one that is complete.
    #[inline(always)]
    pub fn add_to(&self, weight: f32, value: &mut L::Sums) {
        self.add_scaled(weight / self.sums.as_ref()[0], value);
    }

    #[inline(always)]
    fn add_scaled(&self, scale: f32, value: &mut L::Sums) {
        let sums = self.sums.as_ref().as_chunks().0;
        for (value, sums) in value.as_mut().as_chunks_mut().0.iter_mut().zip(sums) {
            *value = (Vec4::from(*value) + Vec4::from(*sums) * scale).into();
        }
    }

    /// Answers for the share `open` of a value, and returns what is left for a coarser level: the
    /// part that fell on covered cells, or all of it if nothing was in reach.
    #[inline(always)]
    pub fn settle(&self, open: f32, value: &mut L::Sums) -> f32 {
        let total = self.sums.as_ref()[0] + self.covered;
        if total <= 0.0 {
            return open;
        }
        let scale = open / total;
        self.add_scaled(scale, value);
        if self.covered > 0.0 { self.covered * scale } else { 0.0 }
    }

    #[inline(always)]
    fn add_four(&mut self, four: usize, sums: [f32; 4], scales: &L::Sums) {
        let to = &mut self.sums.as_mut().as_chunks_mut().0[four];
        *to = (Vec4::from(*to)
            + Vec4::from(sums) * Vec4::from(scales.as_ref().as_chunks().0[four]))
        .into();
    }
}

/// A tally for each lane.
pub(super) struct Terms<K: Kernel, L: Layout> {
    sums: L::Each<K::Floats>,
    /// What each of `sums` is still to be multiplied by.
    scales: L::Sums,
    /// How many fours of them are in use.
    fours: usize,
    covered: K::Floats,
}

impl<K: Kernel, L: Layout> Terms<K, L> {
    #[inline(always)]
    pub fn of<S: LayerOf, const C: usize>(
        k: K,
        records: &impl Records<K, S, C>,
        weights: &[K::Floats; C],
        towards: &Towards<K>,
        channels: &Channels,
    ) -> Self {
        let fields = L::fields(channels);
        let zero = k.float(0.0);
        let mut this = Self {
            sums: L::each(zero),
            scales: L::ZERO,
            fours: fields.len() / 4 + 1,
            covered: zero,
        };
        this.scales.as_mut()[0] = 1.0;
        for (scale, &field) in this.scales.as_mut()[1..].iter_mut().zip(fields) {
            *scale = L::Format::scale(field);
        }
        for (set, &weights) in weights.iter().enumerate() {
            let mut sides = records.read::<L>(k, set, channels);
            let [weights, covered] =
                towards.weigh(k, weights, sides.tags(), records.absent(k, set));
            this.covered = k.add(this.covered, covered);
            let sums = this.sums.as_mut();
            sums[0] = k.add(sums[0], weights);
            for (sum, &field) in sums[1..].iter_mut().zip(fields) {
                *sum = k.mul_add(weights, sides.channel(k, field), *sum);
            }
        }
        this
    }

    /// Adds every lane to one tally.
    #[inline(always)]
    pub fn add_all(&self, k: K, tally: &mut Tally<L>) {
        for (four, &sums) in self.sums.as_ref().as_chunks().0.iter().enumerate().take(self.fours) {
            tally.add_four(four, k.sums(sums), &self.scales);
        }
        if self.has_covered(k) {
            tally.covered += k.sum(self.covered);
        }
    }

    /// Adds each lane to the tally of that number.
    #[inline(always)]
    pub fn add_each(&self, k: K, numbers: [usize; 8], tallies: &mut [Tally<L>]) {
        for (four, &sums) in self.sums.as_ref().as_chunks().0.iter().enumerate().take(self.fours) {
            for (number, sums) in numbers.into_iter().zip(k.transpose(sums)) {
                tallies[number].add_four(four, sums, &self.scales);
            }
        }
        if self.has_covered(k) {
            for (number, [covered, ..]) in numbers.into_iter().zip(k.transpose([self.covered; 4])) {
                tallies[number].covered += covered;
            }
        }
    }

    #[inline(always)]
    fn has_covered(&self, k: K) -> bool {
        k.meet(k.positive(self.covered), k.word(!0))
    }
}
