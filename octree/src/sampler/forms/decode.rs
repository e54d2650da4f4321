//! Turning eight codes into floats.
//!
//! An integer code is converted where it lies in its lane, with no shift and no division. One
//! factor for the whole channel, which [`code_scale`] returns, corrects for both afterwards.

use super::interface::FormReader;
use crate::channels::{ChannelEncoding, ChannelField};
use crate::sampler::kernel::Kernel;

/// Returns the factor that turns the results of [`decode_codes`] into a channel's numbers.
#[inline(always)]
pub(in crate::sampler) fn code_scale<F: FormReader>(field: ChannelField) -> f32 {
    let unit = 1.0 / (max_code(field.encoding) << resting_bit::<F>(field).unwrap_or(0)) as f32;
    match field.encoding {
        ChannelEncoding::Root8 | ChannelEncoding::Root16 => unit * unit,
        ChannelEncoding::Linear8 | ChannelEncoding::Linear16 => unit,
        ChannelEncoding::Half | ChannelEncoding::Float => 1.0,
    }
}

#[inline(always)]
fn max_code(encoding: ChannelEncoding) -> u32 {
    u32::MAX >> (32 - 8 * encoding.bytes())
}

/// Returns the bit at which an integer code can stay in its lane, or `None` if the code must be
/// shifted down. A code that reached the top bit would be taken for negative.
#[inline(always)]
fn resting_bit<F: FormReader>(field: ChannelField) -> Option<u32> {
    let is_positive = |lowest: &u32| lowest + 8 * (field.encoding.bytes() as u32) < 32;
    Some(F::lowest_bit(field))
        .filter(|lowest| is_positive(lowest) && field.encoding != ChannelEncoding::Half)
}

/// Decodes the code in each lane, apart from the factor [`code_scale`].
#[inline(always)]
pub(super) fn decode_codes<K: Kernel, F: FormReader>(
    k: K,
    words: K::Words,
    field: ChannelField,
) -> K::Floats {
    let codes = match resting_bit::<F>(field) {
        Some(lowest) => k.and(words, k.word(max_code(field.encoding) << lowest)),
        None => k.and(
            k.shift_right(words, k.word(F::lowest_bit(field))),
            k.word(max_code(field.encoding)),
        ),
    };
    let integers = k.convert_integers(codes);
    match field.encoding {
        ChannelEncoding::Root8 | ChannelEncoding::Root16 => k.mul(integers, integers),
        ChannelEncoding::Linear8 | ChannelEncoding::Linear16 => integers,
        ChannelEncoding::Half => k.convert_halves(codes),
        ChannelEncoding::Float => k.convert_bits(codes),
    }
}
