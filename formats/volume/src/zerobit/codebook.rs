//! A codebook for vector quantisation, which maps each coefficient to an 8-bit index.
//!
//! A codebook is trained with Lloyd's algorithm, which alternates between assigning each sample to
//! its nearest codeword and moving each codeword to the mean of its samples. The first codewords
//! are chosen as in k-means++.

use glam::{DVec4, Vec3A, Vec4};
use rayon::prelude::*;

const MAX_CODEWORDS: usize = 256;
const LLOYD_ITERATIONS: usize = 12;
/// The fractional parts of the multiples of this number serve as repeatable random numbers.
const INVERSE_GOLDEN_RATIO: f64 = 0.618_033_988_75;

/// A coefficient that a codebook is trained on.
#[derive(Clone, Copy)]
pub(super) struct TrainingSample {
    pub value: Vec3A,
    /// The number of the volume's coefficients that this sample stands for.
    pub weight: f32,
}

/// A list of 1 to 256 codewords, which are the values that a coefficient can be rounded to.
#[derive(Clone, Debug)]
pub(super) struct Codebook {
    codewords: Vec<Vec3A>,
    /// The same codewords, arranged for a SIMD search.
    packets: Vec<CodewordPacket>,
}

/// Four codewords, with one in each lane.
#[derive(Clone, Copy, Debug)]
struct CodewordPacket {
    channels: [Vec4; 3],
    /// The bits of each lane are the codeword's index.
    indices: Vec4,
}

impl Codebook {
    /// Makes a codebook of the given codewords, of which there must be at least one.
    pub fn new(codewords: Vec<Vec3A>) -> Self {
        let packet = |first: usize| {
            // The last packet is padded with the last codeword.
            let indices = [0, 1, 2, 3].map(|lane| (first + lane).min(codewords.len() - 1));
            CodewordPacket {
                channels: [0, 1, 2]
                    .map(|channel| indices.map(|index| codewords[index][channel]).into()),
                indices: indices.map(|index| f32::from_bits(index as u32)).into(),
            }
        };
        Self { packets: (0..codewords.len()).step_by(4).map(packet).collect(), codewords }
    }

    /// Trains a codebook on at least one sample.
    pub fn train(samples: &[TrainingSample]) -> Self {
        let mut codebook = Self::new(initial_codewords(samples));
        for _ in 0..LLOYD_ITERATIONS {
            let assignments: Vec<u8> =
                samples.par_iter().map(|sample| codebook.nearest(sample.value)).collect();
            // The fourth component sums the weights.
            let mut sums = vec![DVec4::ZERO; codebook.codewords.len()];
            for (sample, index) in samples.iter().zip(assignments) {
                sums[usize::from(index)] +=
                    sample.value.as_dvec3().extend(1.0) * f64::from(sample.weight);
            }
            // A codeword that attracted no sample is dropped.
            let used = sums.into_iter().filter(|sum| sum.w > 0.0);
            codebook = Self::new(used.map(|sum| (sum.truncate() / sum.w).as_vec3a()).collect());
        }
        codebook
    }

    #[inline]
    pub fn codewords(&self) -> &[Vec3A] {
        &self.codewords
    }

    /// Returns the index of the codeword that is nearest to `value`.
    ///
    /// Each squared distance carries its codeword's index in its lowest eight bits, so a single
    /// minimum finds both.
    #[inline]
    pub fn nearest(&self, value: Vec3A) -> u8 {
        let [r, g, b] = value.to_array().map(Vec4::splat);
        let mut best = Vec4::MAX;
        for &CodewordPacket { channels: [x, y, z], indices } in &self.packets {
            // The small constant keeps an exact match from becoming a subnormal number.
            let distances = (x - r) * (x - r) + (y - g) * (y - g) + (z - b) * (z - b) + 1e-30;
            let tagged = |lane: usize| distances[lane].to_bits() & !0xff | indices[lane].to_bits();
            best = best.min([0, 1, 2, 3].map(|lane| f32::from_bits(tagged(lane))).into());
        }
        best.min_element().to_bits() as u8
    }
}

/// Starts from zero, and draws each further codeword from the samples in proportion to the error
/// that each sample still has. Rare, large coefficients thus get codewords of their own.
fn initial_codewords(samples: &[TrainingSample]) -> Vec<Vec3A> {
    let mut codewords = vec![Vec3A::ZERO];
    let mut errors = vec![f64::INFINITY; samples.len()];
    while codewords.len() < MAX_CODEWORDS {
        let newest = codewords[codewords.len() - 1];
        let mut total_error = 0.0;
        for (error, sample) in errors.iter_mut().zip(samples) {
            let squared_distance = f64::from(sample.value.distance_squared(newest));
            *error = error.min(f64::from(sample.weight) * squared_distance);
            total_error += *error;
        }
        let mut remaining = total_error * (codewords.len() as f64 * INVERSE_GOLDEN_RATIO).fract();
        let drawn = errors.iter().position(|error| {
            remaining -= error;
            remaining < 0.0
        });
        // Nothing is drawn once every sample is matched exactly.
        let Some(drawn) = drawn else { break };
        codewords.push(samples[drawn].value);
    }
    codewords
}
