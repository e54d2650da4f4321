//! The interface through which the syntax of a tile is encoded, decoded, trained on or measured.

use super::prediction::PredictorFeatures;

/// The probability of a bit that is as likely to be 0 as 1, in 256ths.
pub(super) const EVEN_PROBABILITY: u8 = 128;

/// One end of a stream of bits.
///
/// Each call is given the value in the source tile, and returns the value that was coded. A decoder
/// has no source tile, so it ignores what it is given and returns what it reads. The syntax must
/// therefore choose its contexts only from returned values.
pub(super) trait BitCoder {
    /// Codes one bit with the probability of `context`.
    fn bit(&mut self, context: usize, bit: bool) -> bool;

    /// Codes the lowest `count` of `bits`, each of which is as likely to be 0 as 1.
    fn plain_bits(&mut self, count: u32, bits: u64) -> u64;

    /// Receives a training example: the features that a predictor saw, the `target` that their
    /// weighted sum should have been, and how rough the texture is nearby.
    fn observe(
        &mut self,
        _predictor: usize,
        _features: &PredictorFeatures,
        _target: i64,
        _roughness: i64,
    ) {
    }
}
