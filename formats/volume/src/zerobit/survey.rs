//! How large a volume's coefficients are, and so where to cut them off.

use super::haar::{self, Coefficients};

/// A bin is a float's exponent and six bits of its mantissa.
const SHIFT: u32 = 17;
/// Coefficients are in units of the volume's range, so none has a square of 512.
const BINS: usize = (512f32.to_bits() >> SHIFT) as usize;
/// Anything below this is rounding's work.
const LEAST: usize = (1e-13f32.to_bits() >> SHIFT) as usize;

#[inline]
fn bin(energy: f32) -> usize {
    ((energy.to_bits() >> SHIFT) as usize).min(BINS - 1)
}

fn energy(bin: usize) -> f64 {
    f32::from_bits((bin as u32) << SHIFT | 1 << (SHIFT - 1)).into()
}

/// For each bin of squared size, the coefficients of each band.
pub(super) struct Survey(Vec<[u64; 3]>);

/// Which coefficients survive: those above one bin, and a share of those in it. Volumes of whole
/// numbers have many that are equal, so no threshold alone could meet a ratio.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Cut {
    bin: usize,
    share: f64,
}

impl Default for Survey {
    fn default() -> Self {
        Self(vec![[0; 3]; BINS])
    }
}

impl Survey {
    pub fn add(&mut self, coefficients: &Coefficients) {
        for (index, coefficient) in coefficients.iter().enumerate() {
            self.0[bin(coefficient.length_squared())][haar::band_of(index)] += 1;
        }
    }

    pub fn joined(mut self, other: Self) -> Self {
        let pairs = self.0.as_flattened_mut().iter_mut().zip(other.0.as_flattened());
        pairs.for_each(|(own, other)| *own += other);
        self
    }

    fn counts(&self) -> impl DoubleEndedIterator<Item = (usize, f64)> {
        (LEAST..BINS).map(|bin| (bin, self.0[bin].iter().sum::<u64>() as f64))
    }

    /// The cut that keeps the largest `count`.
    pub fn keeping(&self, mut count: f64) -> Cut {
        for (bin, here) in self.counts().rev() {
            if here > count {
                return Cut { bin, share: count / here };
            }
            count -= here;
        }
        Cut { bin: LEAST, share: 1.0 }
    }

    /// The cut that drops the smallest, until their squares add up to `error`.
    pub fn losing(&self, mut error: f64) -> Cut {
        for (bin, count) in self.counts() {
            if count * energy(bin) > error {
                return Cut { bin, share: 1.0 - error / (count * energy(bin)) };
            }
            error -= count * energy(bin);
        }
        Cut { bin: BINS, share: 0.0 }
    }

    /// To draw about `wanted` of a band's survivors, take each with a chance of its size times this.
    pub fn chance_per_size(&self, band: usize, cut: Cut, wanted: f64) -> f32 {
        let drawn = |factor: f64| {
            let chance = |bin| {
                (factor * energy(bin).sqrt()).min(1.0)
                    * if bin == cut.bin { cut.share } else { 1.0 }
            };
            (cut.bin..BINS).map(|bin| self.0[bin][band] as f64 * chance(bin)).sum::<f64>()
        };
        let mut factors = std::iter::successors(Some(1e7), |factor| Some(factor * 0.8));
        factors.find(|&factor| drawn(factor) <= wanted).unwrap_or(1.0) as f32
    }
}

impl Cut {
    /// The square of the smallest coefficient that survives.
    pub fn threshold(self) -> f64 {
        energy(self.bin)
    }

    /// A bit for each that survives. `first` numbers a cell's first coefficient among the volume's.
    #[inline]
    pub fn kept(self, coefficients: &Coefficients, first: u64) -> u64 {
        let bits = (0..).zip(coefficients).map(|(index, coefficient)| {
            let bin = bin(coefficient.length_squared());
            let is_kept = bin > self.bin || (bin == self.bin && lot(first + index) < self.share);
            u64::from(is_kept) << index
        });
        bits.sum()
    }
}

/// A number from 0 to below 1 that looks random, by SplitMix64's finisher.
#[inline]
pub(super) fn lot(key: u64) -> f64 {
    let mixed = (key ^ key >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    (mixed >> 11) as f64 / (1u64 << 53) as f64
}
