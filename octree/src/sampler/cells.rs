//! Finding eight cells at once, as [`SideLayer::find`](crate::codec::SideLayer::find) finds one.
//!
//! The lanes are either the eight corners of one stencil part, or the same corner of eight parts.
//! The first arrangement has the lower latency, and the second takes fewer instructions for each
//! part.
//!
//! A cell's bit in a mask is found with no multiplication. Each coordinate selects the bits of all
//! the cells that have that coordinate, and the three selections have exactly one bit in common.

use super::kernel::Kernel;
use super::lanes::{LaneLayers, LaneReads, LayerSource};
use crate::codec::{HALF_BLOCK_BYTES, LAYER_HEADER_BYTES};

/// For each axis, the bits of the cells that come first along that axis among the 32 cells of a
/// half block, and the shift that leads to the next cells. The 32 blocks of half a tile have the
/// same pattern.
const AXIS_PATTERNS: [(u32, u32); 3] = [(0x1111_1111, 1), (0x000f_000f, 4), (0x0000_ffff, 16)];

/// What a cell's coordinate along one axis says about where the cell is stored.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub(super) struct AxisMasks<W> {
    /// The cells of a half block that have this coordinate.
    cells: W,
    /// The blocks of half a tile that have this coordinate. There are none if it is outside the
    /// tile.
    blocks: W,
    /// A mask that is set if the coordinate is in the upper half of the tile.
    is_high: W,
    /// If the axis is z, the offset from the block's entry to the entry of the cell's half block.
    half: W,
}

/// `C` sets of eight cells. There is one set for the corners of one stencil part, or a set for each
/// corner of eight parts.
pub(super) trait CellSets<K: Kernel, const C: usize> {
    /// Returns the masks for the coordinates that the cells of one set have along `axis`.
    fn masks(&self, k: K, set: usize, axis: usize) -> AxisMasks<K::Words>;
}

/// The corners of one stencil part, given by its highest cell.
pub(super) struct PartCorners(pub u32);

/// The masks of the eight corners, by axis and by the highest cell's coordinate. The table has room
/// for any five bits, so that indexing it needs no check.
static CORNER_MASKS: [[AxisMasks<[u32; 8]>; 32]; 3] = {
    let empty = AxisMasks { cells: [0; 8], blocks: [0; 8], is_high: [0; 8], half: [0; 8] };
    let mut table = [[empty; 32]; 3];
    let mut entry = 0;
    while entry < 3 * 32 * 8 {
        let axis = entry / 256;
        let highest = entry / 8 % 32;
        let lane = entry % 8;
        let masks = &mut table[axis][highest];
        let (first, step) = AXIS_PATTERNS[axis];
        let coordinate = ((highest + (lane >> axis & 1)) as u32).wrapping_sub(1);
        if coordinate < 16 {
            masks.cells[lane] = first << (coordinate % 4 * step % 32);
            masks.blocks[lane] = first << (coordinate / 4 * step % 32);
            masks.is_high[lane] = coordinate / 8 * u32::MAX;
            masks.half[lane] = coordinate / 2 % 2 * HALF_BLOCK_BYTES as u32;
        }
        entry += 1;
    }
    table
};

impl<K: Kernel> CellSets<K, 1> for PartCorners {
    #[inline(always)]
    fn masks(&self, k: K, _: usize, axis: usize) -> AxisMasks<K::Words> {
        let masks = &CORNER_MASKS[axis][(self.0 >> (8 * axis)) as usize % 32];
        AxisMasks {
            cells: k.words(masks.cells),
            blocks: k.words(masks.blocks),
            is_high: k.words(masks.is_high),
            half: k.words(masks.half),
        }
    }
}

/// Each corner of eight stencil parts. For each axis it has the masks of the lower and the upper
/// coordinate.
pub(super) struct CornersAcrossParts<K: Kernel>([[AxisMasks<K::Words>; 2]; 3]);

impl<K: Kernel> CornersAcrossParts<K> {
    #[inline(always)]
    pub fn new(k: K, highest: K::Words) -> Self {
        Self([Self::ends(k, highest, 0), Self::ends(k, highest, 1), Self::ends(k, highest, 2)])
    }

    #[inline(always)]
    fn ends(k: K, highest: K::Words, axis: usize) -> [AxisMasks<K::Words>; 2] {
        let upper = k.bits(highest, 8 * axis as u32, 8);
        [Self::masks_at(k, k.sub_words(upper, k.word(1)), axis), Self::masks_at(k, upper, axis)]
    }

    #[inline(always)]
    fn masks_at(k: K, coordinate: K::Words, axis: usize) -> AxisMasks<K::Words> {
        let first = k.word(AXIS_PATTERNS[axis].0);
        let step = k.word(AXIS_PATTERNS[axis].1.ilog2());
        // A mask covers only half of the z axis, so z takes one bit where x and y take two.
        let bits = if axis == 2 { 1 } else { 2 };
        let blocks = k.shift_left(first, k.shift_left(k.bits(coordinate, 2, bits), step));
        AxisMasks {
            cells: k.shift_left(first, k.shift_left(k.bits(coordinate, 0, bits), step)),
            blocks: k.and_not(blocks, k.has_bit(coordinate, 16)),
            is_high: k.has_bit(coordinate, 8),
            half: k.and(k.has_bit(coordinate, 2), k.word(HALF_BLOCK_BYTES as u32)),
        }
    }
}

impl<K: Kernel> CellSets<K, 8> for CornersAcrossParts<K> {
    #[inline(always)]
    fn masks(&self, _: K, corner: usize, axis: usize) -> AxisMasks<K::Words> {
        self.0[axis][corner >> axis & 1]
    }
}

/// The half blocks that cells are in.
pub(super) struct HalfBlocks<K: Kernel, S, const C: usize> {
    /// The offsets of eight bytes that end with each half block's entry.
    reads: LaneReads<K, S, 8, C>,
    /// Each cell's bit in its half block. No bit is set if the block does not exist.
    bits: [K::Words; C],
    /// The index of each cell's block in its layer.
    blocks: [K::Words; C],
}

/// Where eight cells are in their side layers. The other fields have no meaning in lanes that are
/// `absent`.
pub(super) struct LaneAddresses<K: Kernel> {
    pub absent: K::Words,
    /// The index of the cell's block in the layer.
    pub block: K::Words,
    /// The index of the cell's side in the layer.
    pub side: K::Words,
}

impl<K: Kernel, S: LayerSource, const C: usize> HalfBlocks<K, S, C> {
    #[inline(always)]
    pub fn new(k: K, layers: &LaneLayers<K, S>, cells: &impl CellSets<K, C>) -> Self {
        let mut halves =
            Self { reads: LaneReads::new(k, layers), bits: [k.word(0); C], blocks: [k.word(0); C] };
        for set in 0..C {
            let [x, y, z] =
                [cells.masks(k, set, 0), cells.masks(k, set, 1), cells.masks(k, set, 2)];

            // Find each block's bit in its half of the tile, and count the blocks before it.
            let block_bit = k.and(k.and(x.blocks, y.blocks), z.blocks);
            let blocks = k.select(z.is_high, layers.blocks[1], layers.blocks[0]);
            let block =
                k.add_words(rank(k, blocks, block_bit), k.and(z.is_high, layers.low_block_count));

            // An entry has six bytes and a load takes eight, so the load starts two bytes early.
            let in_first_block =
                k.add_words(z.half, k.word((LAYER_HEADER_BYTES + HALF_BLOCK_BYTES - 8) as u32));
            let skipped_bytes = k.mul_words(block, k.word(2 * HALF_BLOCK_BYTES as u32));
            halves.reads.set(k, set, k.add_words(in_first_block, skipped_bytes));

            let cell_bit = k.and(k.and(x.cells, y.cells), z.cells);
            halves.bits[set] = k.and_not(cell_bit, lacks(k, blocks, block_bit));
            halves.blocks[set] = block;
        }
        halves
    }

    /// Loads the half blocks of one set, and finds its sides.
    #[inline(always)]
    pub fn locate(&self, k: K, set: usize) -> LaneAddresses<K> {
        let [low_word, cells] = self.reads.load(k, set);
        let earlier_sides = k.shift_right(low_word, k.word(16));
        let bit = self.bits[set];
        LaneAddresses {
            absent: lacks(k, cells, bit),
            block: self.blocks[set],
            side: k.add_words(earlier_sides, rank(k, cells, bit)),
        }
    }
}

/// Returns where the payload of each layer starts.
#[inline(always)]
pub(super) fn payload_start<K: Kernel, S>(k: K, layers: &LaneLayers<K, S>) -> K::Words {
    k.add_words(
        k.mul_words(layers.block_count, k.word(2 * HALF_BLOCK_BYTES as u32)),
        k.word(LAYER_HEADER_BYTES as u32),
    )
}

/// Returns how many bits of `set` are below `bit`.
#[inline(always)]
fn rank<K: Kernel>(k: K, set: K::Words, bit: K::Words) -> K::Words {
    k.count_ones(k.and(set, k.sub_words(bit, k.word(1))))
}

/// Returns the mask of the lanes in which `set` does not have `bit`.
#[inline(always)]
fn lacks<K: Kernel>(k: K, set: K::Words, bit: K::Words) -> K::Words {
    k.equal(k.and(set, bit), k.word(0))
}
