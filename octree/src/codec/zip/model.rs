//! A file's predictors and probabilities, and their stored form in the header.
//!
//! ```text
//! model = a weight (i16) for each predictor and feature | probabilities
//! ```
//!
//! Each probability is a byte. A zero byte and a count stand for that many even probabilities.

use super::bit_coder::EVEN_PROBABILITY;
use super::contexts::FIRST_RESIDUAL_CONTEXT;
use super::prediction::{FEATURE_COUNT, PREDICTORS_PER_CHANNEL, PredictorInputs, UNIT_WEIGHT};
use super::residual::CONTEXTS_PER_CHANNEL;
use crate::bytes::{ByteReader, Damage};
use crate::channels::Channels;

/// Everything that the `zip` codec learns from a file's tiles.
pub(crate) struct ZipModel {
    /// For each predictor, the weight of each feature.
    pub(super) weights: Vec<[i16; FEATURE_COUNT]>,
    /// For each context, the probability of a 0 bit in 256ths, which is never zero.
    pub(super) probabilities: Vec<u8>,
}

impl ZipModel {
    /// Returns a model whose weights are all zero and whose probabilities are all even.
    pub(super) fn untrained(channels: &Channels) -> Self {
        Self {
            weights: vec![[0; FEATURE_COUNT]; channels.len() * PREDICTORS_PER_CHANNEL],
            probabilities: vec![
                EVEN_PROBABILITY;
                FIRST_RESIDUAL_CONTEXT + channels.len() * CONTEXTS_PER_CHANNEL
            ],
        }
    }

    /// Returns the base plus the weighted sum of the features, in sixteenths of a code.
    #[inline(always)]
    pub(super) fn predict(&self, predictor: usize, inputs: &PredictorInputs) -> i64 {
        let terms = inputs
            .features
            .iter()
            .zip(self.weights[predictor])
            .map(|(feature, weight)| feature * i64::from(weight));
        inputs.base + (terms.sum::<i64>() >> UNIT_WEIGHT.ilog2())
    }

    pub(super) fn serialise(&self) -> Vec<u8> {
        let mut bytes: Vec<u8> =
            self.weights.as_flattened().iter().flat_map(|weight| weight.to_le_bytes()).collect();
        let runs =
            self.probabilities.chunk_by(|&a, &b| a == EVEN_PROBABILITY && b == EVEN_PROBABILITY);
        for run in runs.flat_map(|run| run.chunks(255)) {
            match *run {
                [probability] => bytes.push(probability),
                _ => bytes.extend([0, run.len() as u8]),
            }
        }
        bytes
    }

    /// Reads a model from the codec's data in a header.
    pub fn parse(bytes: &[u8], channels: &Channels) -> Result<Self, Damage> {
        const WRONG_SIZE: Damage = Damage("the compression model in the header has the wrong size");
        let mut model = Self::untrained(channels);
        let mut reader = ByteReader(bytes);
        for weight in model.weights.as_flattened_mut() {
            *weight = i16::from_le_bytes(reader.array().or(Err(WRONG_SIZE))?);
        }
        let mut context = 0;
        while let Ok(byte) = reader.u8() {
            if byte == 0 {
                context += usize::from(reader.u8().or(Err(WRONG_SIZE))?);
            } else {
                *model.probabilities.get_mut(context).ok_or(WRONG_SIZE)? = byte;
                context += 1;
            }
        }
        if context == model.probabilities.len() { Ok(model) } else { Err(WRONG_SIZE) }
    }
}
