//! Training a model on a sample of a file's tiles.
//!
//! The predictors are fitted by weighted least squares. What a predictor sees depends on how well
//! the other predictors did, so the fit is repeated on the results of the round before. A last
//! round counts the bits that the final predictors leave in each context.

use super::bit_coder::{BitCoder, EVEN_PROBABILITY};
use super::model::ZipModel;
use super::prediction::{FEATURE_COUNT, PredictorFeatures, UNIT_WEIGHT};
use super::syntax::code_tile;
use crate::channels::Channels;
use crate::codec::interface::TileWithParent;

const FITTING_ROUNDS: usize = 2;

pub(super) fn train_model(samples: &[TileWithParent], channels: &Channels) -> ZipModel {
    let mut model = ZipModel::untrained(channels);
    for _ in 0..FITTING_ROUNDS {
        let statistics = TrainingStatistics::gather(samples, &model, channels);
        model.weights = statistics.equations.into_iter().map(solve_for_weights).collect();
    }
    let statistics = TrainingStatistics::gather(samples, &model, channels);
    model.probabilities = statistics.bit_counts.into_iter().map(estimate_probability).collect();
    model
}

/// The normal equations of least squares. Each feature has a row, whose last column is for the
/// target.
type NormalEquations = [[f64; FEATURE_COUNT + 1]; FEATURE_COUNT];

/// A coder that writes nothing, and only gathers statistics.
struct TrainingStatistics {
    /// For each context, the number of 0 bits and of 1 bits.
    bit_counts: Vec<[u64; 2]>,
    /// The equations of each predictor.
    equations: Vec<NormalEquations>,
}

impl TrainingStatistics {
    fn gather(samples: &[TileWithParent], model: &ZipModel, channels: &Channels) -> Self {
        let mut statistics = Self {
            bit_counts: vec![[0; 2]; model.probabilities.len()],
            equations: vec![NormalEquations::default(); model.weights.len()],
        };
        for sample in samples {
            code_tile(&mut statistics, sample, model, channels);
        }
        statistics
    }
}

impl BitCoder for TrainingStatistics {
    fn bit(&mut self, context: usize, bit: bool) -> bool {
        self.bit_counts[context][usize::from(bit)] += 1;
        bit
    }

    fn plain_bits(&mut self, count: u32, bits: u64) -> u64 {
        bits & !(!0 << count)
    }

    fn observe(
        &mut self,
        predictor: usize,
        features: &PredictorFeatures,
        target: i64,
        roughness: i64,
    ) {
        // The cost of a residual depends on its size relative to its neighbours, so rough places
        // count for less.
        let weight = 1.0 / (16.0 + roughness as f64 + target.abs() as f64 / 4.0).powi(2);
        let row: [f64; FEATURE_COUNT + 1] =
            std::array::from_fn(|index| *features.get(index).unwrap_or(&target) as f64);
        for (equation, feature) in self.equations[predictor].iter_mut().zip(row) {
            for (sum, other) in equation.iter_mut().zip(row) {
                *sum += weight * feature * other;
            }
        }
    }
}

/// Returns the probability of a 0 bit in 256ths. A context that was seen too seldom to pay for its
/// byte in the header stays even.
fn estimate_probability([zeros, ones]: [u64; 2]) -> u8 {
    if zeros + ones < 8 {
        EVEN_PROBABILITY
    } else {
        ((512 * zeros + 256).div_ceil(zeros + ones + 1) / 2).clamp(1, 255) as u8
    }
}

/// Solves the equations by Gauss-Jordan elimination, and rounds the weights to fixed point.
fn solve_for_weights(mut rows: NormalEquations) -> [i16; FEATURE_COUNT] {
    // Raising the diagonal a little keeps the elimination stable, and gives an unseen feature no
    // weight.
    for (index, row) in rows.iter_mut().enumerate() {
        row[index] = row[index] * 1.0001 + 1.0;
    }
    for pivot in 0..FEATURE_COUNT {
        let pivot_row = rows[pivot].map(|number| number / rows[pivot][pivot]);
        for (index, row) in rows.iter_mut().enumerate() {
            *row = if index == pivot {
                pivot_row
            } else {
                std::array::from_fn(|column| row[column] - row[pivot] * pivot_row[column])
            };
        }
    }
    rows.map(|row| (row[FEATURE_COUNT] * UNIT_WEIGHT as f64).round() as i16)
}
