//! Quantising coefficients to 8-bit indices. Training is Lloyd's algorithm, seeded as in k-means++.

use std::ops::Range;

use glam::{DVec4, Vec3A, Vec4};
use rayon::prelude::*;

pub(super) const MAX_STAGES: usize = 8;
const MAX_WORDS: usize = 256;
const ROUNDS: usize = 12;

/// A coefficient, and how many of the volume's it stands for.
pub(super) type Example = (Vec3A, f32);

/// From 1 to 256 codewords.
#[derive(Clone, Debug)]
pub(super) struct Codebook {
    pub words: Vec<Vec3A>,
    /// Four words at a time: each channel, and then their indices as bits.
    columns: Vec<[Vec4; 4]>,
}

impl Codebook {
    pub fn new(words: Vec<Vec3A>) -> Self {
        let four = |first: usize| {
            let indices = [0, 1, 2, 3].map(|lane| (first + lane).min(words.len() - 1));
            let [x, y, z] = [0, 1, 2].map(|channel| indices.map(|index| words[index][channel]));
            [x, y, z, indices.map(|index| f32::from_bits(index as u32))].map(Vec4::from)
        };
        Self { columns: (0..words.len()).step_by(4).map(four).collect(), words }
    }

    /// Each distance carries its word's index in its lowest bits, so that the least has both.
    #[inline]
    fn nearest(&self, value: Vec3A) -> u8 {
        let [r, g, b] = value.to_array().map(Vec4::splat);
        let mut least = Vec4::MAX;
        for &[x, y, z, indices] in &self.columns {
            let distances = (x - r) * (x - r) + (y - g) * (y - g) + (z - b) * (z - b) + 1e-30;
            let marked = |lane: usize| distances[lane].to_bits() & !0xff | indices[lane].to_bits();
            least = least.min([0, 1, 2, 3].map(|lane| f32::from_bits(marked(lane))).into());
        }
        least.min_element().to_bits() as u8
    }

    fn train(examples: &[Example]) -> Self {
        let mut book = Self::new(spread_seeds(examples));
        for _ in 0..ROUNDS {
            let nearest: Vec<u8> = examples.par_iter().map(|one| book.nearest(one.0)).collect();
            let mut sums = vec![DVec4::ZERO; book.words.len()];
            for (&(value, weight), index) in examples.iter().zip(nearest) {
                sums[usize::from(index)] += value.as_dvec3().extend(1.0) * f64::from(weight);
            }
            let used = sums.into_iter().filter(|sum| sum.w > 0.0);
            book = Self::new(used.map(|sum| (sum.truncate() / sum.w).as_vec3a()).collect());
        }
        book
    }
}

/// Each seed is drawn by the error that is left, so that rare large coefficients get their own.
fn spread_seeds(examples: &[Example]) -> Vec<Vec3A> {
    let mut seeds = vec![Vec3A::ZERO];
    let mut errors = vec![f64::INFINITY; examples.len()];
    while seeds.len() < MAX_WORDS {
        let last = seeds[seeds.len() - 1];
        let mut total = 0.0;
        for (error, &(value, weight)) in errors.iter_mut().zip(examples) {
            *error = error.min(f64::from(weight) * f64::from(value.distance_squared(last)));
            total += *error;
        }
        // Multiples of the golden ratio serve as random numbers that are the same every time.
        let mut left = total * (seeds.len() as f64 * 0.618_033_988_75).fract();
        let drawn = errors.iter().position(|error| {
            left -= error;
            left < 0.0
        });
        let Some(drawn) = drawn else { break };
        seeds.push(examples[drawn].0);
    }
    seeds
}

/// Codebooks in stages. A coefficient has an index into each, and is the sum of those words.
#[derive(Clone, Debug)]
pub(super) struct Quantiser(pub Vec<Codebook>);

impl Quantiser {
    /// Adds stages until the squared error of them all is below `errors`. Once it is within that,
    /// a stage must save more than `worth` for each coefficient.
    pub fn train(mut examples: Vec<Example>, worth: f64, errors: Range<f64>) -> Self {
        let mut stages = Vec::new();
        let mut error = f64::INFINITY;
        let count: f64 = examples.iter().map(|one| f64::from(one.1)).sum();
        let least_gain = |error| if error < errors.end { worth * count } else { 0.0 };
        while count > 0.0
            && stages.len() < MAX_STAGES
            && error > errors.start.max(least_gain(error))
        {
            let book = Codebook::train(&examples);
            let mut left = 0.0;
            for (value, weight) in &mut examples {
                *value -= book.words[usize::from(book.nearest(*value))];
                left += f64::from(*weight) * f64::from(value.length_squared());
            }
            if error - left <= least_gain(error) {
                break;
            }
            stages.push(book);
            error = left;
        }
        if stages.is_empty() {
            stages.push(Codebook::new(vec![Vec3A::ZERO]));
        }
        Self(stages)
    }

    /// The same, for coefficients `factor` times as large.
    pub fn scaled(&self, factor: f32) -> Self {
        let scaled = |book: &Codebook| book.words.iter().map(|&word| word * factor).collect();
        Self(self.0.iter().map(scaled).map(Codebook::new).collect())
    }

    /// The bytes of a coefficient.
    #[inline]
    pub fn stages(&self) -> usize {
        self.0.len()
    }

    pub fn encode(&self, mut value: Vec3A, indices: &mut Vec<u8>) {
        for book in &self.0 {
            let index = book.nearest(value);
            value -= book.words[usize::from(index)];
            indices.push(index);
        }
    }

    /// Coefficient `rank` of those in `indices`. An index past the last word stands for zero.
    #[inline]
    pub fn decode(&self, indices: &[u8], rank: usize) -> Vec3A {
        let own = indices[rank * self.stages()..].iter().zip(&self.0);
        own.filter_map(|(&index, book)| book.words.get(usize::from(index))).sum()
    }
}
