//! Coding the error of a prediction, with an Exp-Golomb code whose first bits have contexts.
//!
//! Residuals are ranked in the order 0, 1, −1, 2, −2 and so on. The rank plus one is coded as its
//! length in unary, then its second highest bit, and then its other bits plain. Where the texture
//! is very rough, the lowest bits of the rank are noise, so they are split off first and coded
//! plain.

use super::bit_coder::BitCoder;
use super::contexts::FIRST_RESIDUAL_CONTEXT;
use super::prediction::PredictorInputs;

/// One residual has 10 contexts for the bits of its length, and then 6 for its second highest bit.
const CONTEXTS_PER_CLASS: usize = 16;
const ROUGHNESS_CLASSES: usize = 14;
const HINT_CLASSES: usize = 5;
/// The classes of how far the prediction is from a whole code.
const ROUNDING_CLASSES: usize = 4;
pub(super) const CONTEXTS_PER_CHANNEL: usize =
    ROUGHNESS_CLASSES * HINT_CLASSES * ROUNDING_CLASSES * CONTEXTS_PER_CLASS;

/// No residual of a 32-bit channel is longer, so damaged bytes cannot keep the decoder reading.
const MAX_LENGTH: u32 = 34;

/// Codes one residual, and returns the residual that was coded.
#[inline(always)]
pub(super) fn code_residual(
    coder: &mut impl BitCoder,
    channel: usize,
    &PredictorInputs { roughness, hint, .. }: &PredictorInputs,
    rounding_error: i64,
    residual: i64,
) -> i64 {
    // Choose the contexts by how large the residual is expected to be.
    let noise_bits = (roughness >> 7).checked_ilog2().unwrap_or(0);
    let roughness_class = half_octaves(roughness >> noise_bits >> 1).min(ROUGHNESS_CLASSES - 1);
    let hint_class =
        [6, 16, 36, 90].iter().filter(|&&threshold| hint >> noise_bits >= threshold).count();
    // Where residuals are large, the rounding of the prediction says nothing about them.
    let rounding_class = if roughness_class < 8 { (4 * rounding_error / 9) as usize } else { 0 };
    let class = (roughness_class * HINT_CLASSES + hint_class) * ROUNDING_CLASSES + rounding_class;
    let first_context =
        FIRST_RESIDUAL_CONTEXT + channel * CONTEXTS_PER_CHANNEL + class * CONTEXTS_PER_CLASS;

    let rank = (2 * residual.abs() - i64::from(residual > 0)) as u64;
    let number = (rank >> noise_bits) + 1;
    let mut length = 0;
    while length < MAX_LENGTH
        && coder.bit(first_context + length.min(9) as usize, number >> length > 1)
    {
        length += 1;
    }
    let mut coded_number = 1;
    if length > 0 {
        let second_bit =
            coder.bit(first_context + 9 + length.min(6) as usize, number >> (length - 1) & 1 != 0);
        coded_number =
            (2 | u64::from(second_bit)) << (length - 1) | coder.plain_bits(length - 1, number);
    }

    // The mask keeps later arithmetic in range, whatever the bytes were.
    let coded_rank =
        ((coded_number - 1) << noise_bits | coder.plain_bits(noise_bits, rank)) & ((1 << 36) - 1);
    if coded_rank % 2 == 1 { (coded_rank as i64 + 1) / 2 } else { -(coded_rank as i64 / 2) }
}

/// Returns about twice the base-2 logarithm of `number + 1`.
#[inline(always)]
fn half_octaves(number: i64) -> usize {
    let number = number + 1;
    let octave = number.ilog2();
    (2 * octave + ((2 * number) >> octave) as u32 % 2) as usize
}
