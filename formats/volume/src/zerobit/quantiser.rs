//! Quantisation: replacing each surviving coefficient with 8-bit indices.
//!
//! The paper gives each coefficient one index, which is too coarse for 16-bit data or for a high
//! ratio. This is therefore a residual quantiser. It has a codebook for each of several stages, and
//! each stage quantises the error that the earlier stages leave.

use glam::Vec3A;

use super::codebook::{Codebook, TrainingSample};

/// The file format allows a quantiser this many codebooks.
pub(super) const MAX_STAGES: usize = 8;

/// The rule for how many stages a quantiser gets. Errors are sums of squares over a subband.
#[derive(Clone, Copy)]
pub(super) struct StageBudget {
    /// No stage is added once the error is this small.
    pub negligible_error: f64,
    /// While the error is at least this large, any stage that reduces it is added.
    pub max_error: f64,
    /// Between those two errors, a stage must save more than this for each coefficient.
    pub min_gain_per_coefficient: f64,
}

/// The codebooks of one subband. A coefficient is the sum of one codeword from each.
#[derive(Clone, Debug)]
pub(super) struct Quantiser {
    pub stages: Vec<Codebook>,
}

impl Quantiser {
    /// Trains one stage after another, for as long as `budget` allows.
    pub fn train(mut samples: Vec<TrainingSample>, budget: StageBudget) -> Self {
        let coefficient_count: f64 = samples.iter().map(|sample| f64::from(sample.weight)).sum();
        let mut stages = Vec::new();
        let mut error = f64::INFINITY;
        while coefficient_count > 0.0 && stages.len() < MAX_STAGES {
            let min_gain = if error < budget.max_error {
                budget.min_gain_per_coefficient * coefficient_count
            } else {
                0.0
            };
            // No stage can gain more than the whole error.
            if error <= budget.negligible_error.max(min_gain) {
                break;
            }
            let codebook = Codebook::train(&samples);
            let residual_error = subtract_nearest(&codebook, &mut samples);
            if error - residual_error <= min_gain {
                break;
            }
            stages.push(codebook);
            error = residual_error;
        }
        // A file needs at least one stage, even for a subband that has no coefficients.
        if stages.is_empty() {
            stages.push(Codebook::new(vec![Vec3A::ZERO]));
        }
        Self { stages }
    }

    /// Returns the quantiser for coefficients that are `factor` times as large.
    pub fn scaled(&self, factor: f32) -> Self {
        let scale = |codebook: &Codebook| {
            Codebook::new(codebook.codewords().iter().map(|&codeword| codeword * factor).collect())
        };
        Self { stages: self.stages.iter().map(scale).collect() }
    }

    #[inline]
    pub fn bytes_per_coefficient(&self) -> usize {
        self.stages.len()
    }

    /// Appends the indices for a coefficient.
    pub fn encode(&self, coefficient: Vec3A, indices: &mut Vec<u8>) {
        let mut residual = coefficient;
        for codebook in &self.stages {
            let index = codebook.nearest(residual);
            residual -= codebook.codewords()[usize::from(index)];
            indices.push(index);
        }
    }

    /// Decodes the coefficient that has `rank` others before it in `indices`. An index past the
    /// last codeword stands for zero.
    #[inline]
    pub fn decode(&self, indices: &[u8], rank: usize) -> Vec3A {
        indices[rank * self.bytes_per_coefficient()..]
            .iter()
            .zip(&self.stages)
            .filter_map(|(&index, codebook)| codebook.codewords().get(usize::from(index)))
            .sum()
    }
}

/// Replaces each sample with its residual, and returns the weighted sum of the squared residuals.
fn subtract_nearest(codebook: &Codebook, samples: &mut [TrainingSample]) -> f64 {
    let mut error = 0.0;
    for sample in samples {
        sample.value -= codebook.codewords()[usize::from(codebook.nearest(sample.value))];
        error += f64::from(sample.weight) * f64::from(sample.value.length_squared());
    }
    error
}
