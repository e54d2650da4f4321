//! Finding eight cells in a layer at once: [`Layer::find`], in every lane.

use super::kernel::Kernel;
use crate::codec::layer::{HALF_BYTES, HEADER_BYTES, Layer};

/// For each axis and each place of the lowest cell along it, that axis's part of every corner's
/// [`Cell`](crate::Cell) index. Bit 12 + axis says that the corner is in the next tile.
static CELLS: [[[u32; 8]; 16]; 3] = {
    let (mut table, mut entry) = ([[[0; 8]; 16]; 3], 0);
    while entry < 3 * 16 * 8 {
        let (axis, lowest, lane) = (entry / 128, entry / 8 % 16, entry % 8);
        let place = (lowest + (lane >> axis & 1)) as u32;
        // The index is inverted, which makes each part of it the shift that brings a bit to the top.
        let inverted = (!place & 3) | (!place >> 2 & 3) << 6;
        table[axis][lowest][lane] = inverted << (2 * axis) | (place >> 4) << (12 + axis);
        entry += 1;
    }
    table
};

/// Those of an [`Aim`](super::corners::Aim)'s cells that are in one layer of one tile.
pub(super) struct Share<'t> {
    pub layer: Layer<'t>,
    /// The lowest cell's position in its own tile, a byte for each axis.
    pub in_tile: u32,
    /// This tile is the next from that one along each of these axes.
    pub axes: u32,
}

/// Where eight cells are in a layer. Lanes that are not `present` hold no meaning.
pub(super) struct Located<K: Kernel> {
    pub present: K::Words,
    /// The block's number in the layer, counted from 1.
    pub block_from_1: K::Words,
    /// The side's number in the layer.
    pub side: K::Words,
}

impl Share<'_> {
    #[inline(always)]
    pub fn locate<K: Kernel>(&self, k: K) -> Located<K> {
        let [x, y, z] =
            [0, 1, 2].map(|axis| &CELLS[axis][(self.in_tile >> (8 * axis)) as usize % 16]);
        let cells = k.or(k.or(k.words(*x), k.words(*y)), k.words(*z));
        let in_tile = k.equal(k.shift(cells, k.word(12)), k.word(self.axes));

        // A bit shifted to the top has only the bits below it left, to be counted along with it.
        let (low, high) = (self.layer.blocks() as u32, (self.layer.blocks() >> 32) as u32);
        let in_low = k.top_bit(k.shift_left(cells, k.word(20)));
        let blocks = k.shift_left(k.select(in_low, k.word(low), k.word(high)), k.bits(cells, 6, 5));
        let block_from_1 =
            k.plus(k.count_ones(blocks), k.select(in_low, k.word(0), k.word(low.count_ones())));

        let in_first_half = k.top_bit(k.shift_left(cells, k.word(26)));
        let half = k.select(
            in_first_half,
            k.word((HEADER_BYTES - 2 * HALF_BYTES) as u32),
            k.word((HEADER_BYTES - HALF_BYTES) as u32),
        );
        let [mask, first] = k.load_pair(
            self.layer.bytes(),
            k.plus(k.times(block_from_1, k.word(2 * HALF_BYTES as u32)), half),
        );
        let mask = k.shift_left(mask, k.bits(cells, 0, 5));
        Located {
            present: k.and(k.top_bit(k.and(blocks, mask)), in_tile),
            block_from_1,
            side: k.plus(k.plus(k.bits(first, 0, 16), k.count_ones(mask)), k.word(u32::MAX)),
        }
    }
}
