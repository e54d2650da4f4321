//! Measuring how many bits each part of a tile takes.

use super::bit_coder::BitCoder;
use super::contexts::{FIRST_RESIDUAL_CONTEXT, IS_PLACEHOLDER};
use super::model::ZipModel;
use super::syntax::code_tile;
use crate::channels::Channels;
use crate::codec::interface::TileWithParent;

/// The ideal size of a compressed tile, in bits.
#[derive(Default)]
pub(crate) struct ZipCost {
    /// The bits that say which cells exist.
    pub occupancy_bits: f64,
    pub tag_bits: f64,
    pub value_bits: f64,
}

impl ZipCost {
    /// Measures one tile.
    pub fn of(tile: &TileWithParent, model: &ZipModel, channels: &Channels) -> Self {
        let mut meter = CostMeter { probabilities: &model.probabilities, cost: Self::default() };
        code_tile(&mut meter, tile, model, channels);
        meter.cost
    }
}

/// A coder that writes nothing, and only adds up the information in each bit.
struct CostMeter<'a> {
    probabilities: &'a [u8],
    cost: ZipCost,
}

impl BitCoder for CostMeter<'_> {
    fn bit(&mut self, context: usize, bit: bool) -> bool {
        let total = match context {
            ..IS_PLACEHOLDER => &mut self.cost.occupancy_bits,
            IS_PLACEHOLDER..FIRST_RESIDUAL_CONTEXT => &mut self.cost.tag_bits,
            FIRST_RESIDUAL_CONTEXT.. => &mut self.cost.value_bits,
        };
        let probability_of_zero = f64::from(self.probabilities[context]) / 256.0;
        let probability = if bit { 1.0 - probability_of_zero } else { probability_of_zero };
        *total -= probability.log2();
        bit
    }

    fn plain_bits(&mut self, count: u32, bits: u64) -> u64 {
        self.cost.value_bits += f64::from(count);
        bits & !(!0 << count)
    }
}
