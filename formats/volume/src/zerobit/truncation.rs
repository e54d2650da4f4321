//! Truncation: choosing the threshold below which coefficients are dropped.
//!
//! The paper's threshold is the norm of the smallest coefficient that the target ratio lets
//! survive. Sorting all the coefficients would take too much memory, so they are counted in a
//! histogram of their energy, which is their squared norm. The threshold is then one bin of that
//! histogram.
//!
//! A volume of integers has many coefficients that are exactly equal, so no threshold alone could
//! meet a ratio. A pseudo-random fraction of the threshold's own bin therefore survives too.

use super::haar::{self, HaarCoefficients, SUBBANDS};

/// The index of a bin is a float's exponent and the top six bits of its mantissa.
const BIN_SHIFT: u32 = 17;
/// Coefficients are in units of the volume's range, so every energy is below 512.
const BIN_COUNT: usize = (512f32.to_bits() >> BIN_SHIFT) as usize;
/// Any energy below this bin is rounding error, and never survives.
const MIN_BIN: usize = (1e-13f32.to_bits() >> BIN_SHIFT) as usize;

#[inline]
fn bin_of(energy: f32) -> usize {
    ((energy.to_bits() >> BIN_SHIFT) as usize).min(BIN_COUNT - 1)
}

/// Returns the energy at the middle of a bin.
fn energy_of(bin: usize) -> f64 {
    f32::from_bits((bin as u32) << BIN_SHIFT | 1 << (BIN_SHIFT - 1)).into()
}

/// The number of coefficients of each subband in each bin of energy.
pub(super) struct EnergyHistogram {
    bins: Vec<[u64; SUBBANDS]>,
}

impl Default for EnergyHistogram {
    fn default() -> Self {
        Self { bins: vec![[0; SUBBANDS]; BIN_COUNT] }
    }
}

impl EnergyHistogram {
    /// Counts the coefficients of one cell.
    pub fn add(&mut self, coefficients: &HaarCoefficients) {
        for (index, coefficient) in coefficients.iter().enumerate() {
            self.bins[bin_of(coefficient.length_squared())][haar::subband_of(index)] += 1;
        }
    }

    pub fn merge(mut self, other: Self) -> Self {
        let counts = self.bins.as_flattened_mut().iter_mut();
        for (count, other_count) in counts.zip(other.bins.as_flattened()) {
            *count += other_count;
        }
        self
    }

    /// Returns the truncation that keeps the largest `count` coefficients.
    pub fn truncation_for_count(&self, count: f64) -> Truncation {
        let mut remaining = count;
        for bin in (MIN_BIN..BIN_COUNT).rev() {
            let in_bin = self.count(bin);
            if in_bin > remaining {
                return Truncation { bin, fraction: remaining / in_bin };
            }
            remaining -= in_bin;
        }
        Truncation { bin: MIN_BIN, fraction: 1.0 }
    }

    /// Returns the truncation that drops the smallest coefficients, up to a total of `energy`.
    pub fn truncation_for_energy(&self, energy: f64) -> Truncation {
        let mut remaining = energy;
        for bin in MIN_BIN..BIN_COUNT {
            let in_bin = self.count(bin) * energy_of(bin);
            if in_bin > remaining {
                return Truncation { bin, fraction: 1.0 - remaining / in_bin };
            }
            remaining -= in_bin;
        }
        Truncation { bin: BIN_COUNT, fraction: 0.0 }
    }

    /// Returns a rate for sampling a subband. If each surviving coefficient is drawn with a
    /// probability of its norm times this rate, about `sample_count` coefficients are drawn.
    pub fn sampling_rate(&self, subband: usize, truncation: Truncation, sample_count: f64) -> f32 {
        let expected_samples = |rate: f64| {
            let probability = |bin| {
                let survival = if bin == truncation.bin { truncation.fraction } else { 1.0 };
                (rate * energy_of(bin).sqrt()).min(1.0) * survival
            };
            let bins = truncation.bin..BIN_COUNT;
            bins.map(|bin| self.bins[bin][subband] as f64 * probability(bin)).sum::<f64>()
        };
        // The search starts from a rate that draws every survivor.
        let mut rate = 1e7;
        while expected_samples(rate) > sample_count {
            rate *= 0.8;
        }
        rate as f32
    }

    fn count(&self, bin: usize) -> f64 {
        self.bins[bin].iter().sum::<u64>() as f64
    }
}

/// The coefficients that survive: all of those above `bin`, and a `fraction` of those in it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Truncation {
    bin: usize,
    fraction: f64,
}

impl Truncation {
    /// Returns the energy of the smallest coefficients that survive.
    pub fn threshold(self) -> f64 {
        energy_of(self.bin)
    }

    /// Returns a bit for each coefficient of a cell that survives. Every coefficient of the volume
    /// has its own id, and `first_id` is the id of this cell's first.
    #[inline]
    pub fn survivors(self, coefficients: &HaarCoefficients, first_id: u64) -> u64 {
        let bits = (0..).zip(coefficients).map(|(index, coefficient)| {
            let bin = bin_of(coefficient.length_squared());
            let survives = bin > self.bin
                || (bin == self.bin && hash_to_unit(first_id + index) < self.fraction);
            u64::from(survives) << index
        });
        bits.sum()
    }
}

/// Hashes `key` to a number in [0, 1), with the multiplications of SplitMix64's finaliser.
#[inline]
pub(super) fn hash_to_unit(key: u64) -> f64 {
    let hash = (key ^ key >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let hash = (hash ^ hash >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    (hash >> 11) as f64 / (1u64 << 53) as f64
}
