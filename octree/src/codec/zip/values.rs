//! Coding each value as its difference from a prediction.
//!
//! Predictions are in sixteenths of a code, which is why numbers are multiplied by 16 here.

use super::bit_coder::BitCoder;
use super::dense::{DenseIndex, DenseTile, max_number};
use super::model::ZipModel;
use super::neighbours::NeighbourSides;
use super::prediction::{
    ChannelHistory, CodedNumber, PREDICTORS_PER_CHANNEL, PredictorInputs, choose_predictor,
};
use super::residual::code_residual;
use crate::channels::Channels;
use crate::tree::{Tag, TileId};

/// Codes every channel of every side of `tile`, whose tags are known, and returns the numbers.
pub(super) fn code_values(
    coder: &mut impl BitCoder,
    id: TileId,
    parent: &DenseTile,
    source: &DenseTile,
    tile: &DenseTile,
    model: &ZipModel,
    channels: &Channels,
) -> Vec<i64> {
    let channel_count = channels.len();
    let mut last_side = None;
    let mut coded = vec![CodedNumber::default(); tile.tags.len() * channel_count];
    for &position in &tile.positions {
        let index = DenseIndex::at(position);
        for (side, source_side) in tile.sides(index).zip(source.sides(index).start..) {
            let tag = tile.tags[side];
            if tag == Tag::PLACEHOLDER {
                continue;
            }
            let neighbours = NeighbourSides::gather(id, position, tag, parent, tile);
            let predictor_in_channel = choose_predictor(tag, &neighbours);
            for (channel, &field) in channels.fields().iter().enumerate() {
                let history = ChannelHistory { parent, coded: &coded, channel_count, channel };
                let inputs = history.predictor_inputs(side, tag, &neighbours, last_side);
                let predictor = channel * PREDICTORS_PER_CHANNEL + predictor_in_channel;
                let predicted = model.predict(predictor, &inputs).clamp(0, 16 * max_number(field));
                let actual =
                    source.numbers.get(source_side * channel_count + channel).copied().unwrap_or(0);
                coder.observe(
                    predictor,
                    &inputs.features,
                    16 * actual - inputs.base,
                    inputs.roughness,
                );
                // The mask keeps the number in range even if the bytes are damaged.
                let number =
                    code_number(coder, channel, &inputs, predicted, actual) & max_number(field);
                let value = 16 * number;
                coded[side * channel_count + channel] =
                    CodedNumber { value, detail: value - inputs.base, residual: value - predicted };
            }
            last_side = Some(side);
        }
    }
    coded.iter().map(|number| number.value / 16).collect()
}

/// Codes the number `actual`, given a prediction in sixteenths, and returns the number that was
/// coded.
#[inline(always)]
fn code_number(
    coder: &mut impl BitCoder,
    channel: usize,
    inputs: &PredictorInputs,
    predicted: i64,
    actual: i64,
) -> i64 {
    let rounded = (predicted + 8) >> 4;
    // The residual is signed so that the likelier direction, toward the unrounded prediction, is
    // positive.
    let sign = if predicted & 8 == 0 { 1 } else { -1 };
    let rounding_error = (predicted - 16 * rounded).abs();
    rounded
        + code_residual(coder, channel, inputs, rounding_error, (actual - rounded) * sign) * sign
}
