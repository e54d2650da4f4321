//! Finding eight cells at once: [`Layer::find`](crate::codec::layer::Layer::find), in every lane.
//!
//! The lanes are either the eight corners of one share, or the same corner of eight shares. The first
//! has the shorter wait, and the second takes fewer instructions for each share.

use super::kernel::Kernel;
use super::layers::{LayerOf, Layers, Reads};
use crate::codec::layer::{HALF_BYTES, HEADER_BYTES};

/// For each axis, the bits of 32 cells in a half block (or 32 blocks in half a tile) that are first
/// along it, and the distance to the bits that are next.
const SLICES: [(u32, u32); 3] = [(0x1111_1111, 1), (0x000f_000f, 4), (0x0000_ffff, 16)];

/// What a cell's position along one axis says of it. The masks of three axes have one bit in common.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub(super) struct Slice<W> {
    /// The cells of a half block with that position.
    cells: W,
    /// The same for the blocks of half a tile; none if the position is outside the tile.
    blocks: W,
    /// The mask of being in the upper half of the tile.
    is_high: W,
    /// The bytes from its block to its half, if this axis is z.
    half: W,
}

/// `C` sets of eight cells: one set for the corners of a share, or a set for each corner.
pub(super) trait Cells<K: Kernel, const C: usize> {
    fn slice(&self, k: K, set: usize, axis: usize) -> Slice<K::Words>;
}

/// The corners of one share, given its highest cell.
pub(super) struct Corners(pub u32);

/// By axis, and by the highest cell's position along it. There is room for any five bits.
static CORNERS: [[Slice<[u32; 8]>; 32]; 3] = {
    let none = Slice { cells: [0; 8], blocks: [0; 8], is_high: [0; 8], half: [0; 8] };
    let mut table = [[none; 32]; 3];
    let mut entry = 0;
    while entry < 3 * 32 * 8 {
        let axis = entry / 256;
        let highest = entry / 8 % 32;
        let lane = entry % 8;
        let slice = &mut table[axis][highest];
        let (first, step) = SLICES[axis];
        let at = ((highest + (lane >> axis & 1)) as u32).wrapping_sub(1);
        if at < 16 {
            slice.cells[lane] = first << (at % 4 * step % 32);
            slice.blocks[lane] = first << (at / 4 * step % 32);
            slice.is_high[lane] = at / 8 * u32::MAX;
            slice.half[lane] = at / 2 % 2 * HALF_BYTES as u32;
        }
        entry += 1;
    }
    table
};

impl<K: Kernel> Cells<K, 1> for Corners {
    #[inline(always)]
    fn slice(&self, k: K, _: usize, axis: usize) -> Slice<K::Words> {
        let slice = &CORNERS[axis][(self.0 >> (8 * axis)) as usize % 32];
        Slice {
            cells: k.words(slice.cells),
            blocks: k.words(slice.blocks),
            is_high: k.words(slice.is_high),
            half: k.words(slice.half),
        }
    }
}

/// Each corner of eight shares. By axis, the lower end and the upper.
pub(super) struct Across<K: Kernel>([[Slice<K::Words>; 2]; 3]);

impl<K: Kernel> Across<K> {
    #[inline(always)]
    pub fn new(k: K, highest: K::Words) -> Self {
        Self([Self::ends(k, highest, 0), Self::ends(k, highest, 1), Self::ends(k, highest, 2)])
    }

    #[inline(always)]
    fn ends(k: K, highest: K::Words, axis: usize) -> [Slice<K::Words>; 2] {
        let upper = k.bits(highest, 8 * axis as u32, 8);
        [Self::at(k, k.minus(upper, k.word(1)), axis), Self::at(k, upper, axis)]
    }

    #[inline(always)]
    fn at(k: K, at: K::Words, axis: usize) -> Slice<K::Words> {
        let first = k.word(SLICES[axis].0);
        let step = k.word(SLICES[axis].1.ilog2());
        let bits = if axis == 2 { 1 } else { 2 };
        let blocks = k.shift_left(first, k.shift_left(k.bits(at, 2, bits), step));
        Slice {
            cells: k.shift_left(first, k.shift_left(k.bits(at, 0, bits), step)),
            blocks: k.without(blocks, k.has(at, 16)),
            is_high: k.has(at, 8),
            half: k.and(k.has(at, 2), k.word(HALF_BYTES as u32)),
        }
    }
}

impl<K: Kernel> Cells<K, 8> for Across<K> {
    #[inline(always)]
    fn slice(&self, _: K, corner: usize, axis: usize) -> Slice<K::Words> {
        self.0[axis][corner >> axis & 1]
    }
}

/// The half blocks that cells are in.
pub(super) struct Halves<K: Kernel, S, const C: usize> {
    /// Of eight bytes that end with the half.
    reads: Reads<K, S, 8, C>,
    /// Each cell's bit in its half; none if its block does not exist.
    bits: [K::Words; C],
    blocks: [K::Words; C],
}

/// Where eight cells are in their layers. Lanes that are `absent` hold no meaning.
pub(super) struct Located<K: Kernel> {
    pub absent: K::Words,
    /// The block's number in the layer.
    pub block: K::Words,
    /// The side's number in the layer.
    pub side: K::Words,
}

impl<K: Kernel, S: LayerOf, const C: usize> Halves<K, S, C> {
    #[inline(always)]
    pub fn new(k: K, layers: &Layers<K, S>, cells: &impl Cells<K, C>) -> Self {
        let mut this =
            Self { reads: Reads::new(k, layers), bits: [k.word(0); C], blocks: [k.word(0); C] };
        for set in 0..C {
            let [x, y, z] =
                [cells.slice(k, set, 0), cells.slice(k, set, 1), cells.slice(k, set, 2)];
            let bit = k.and(k.and(x.blocks, y.blocks), z.blocks);
            let blocks = k.select(z.is_high, layers.blocks[1], layers.blocks[0]);
            let block = k.plus(rank(k, blocks, bit), k.and(z.is_high, layers.low_block_count));
            let first = k.plus(z.half, k.word((HEADER_BYTES + HALF_BYTES - 8) as u32));
            this.reads.set(k, set, k.plus(first, k.times(block, k.word(2 * HALF_BYTES as u32))));
            let cell = k.and(k.and(x.cells, y.cells), z.cells);
            this.bits[set] = k.without(cell, lacks(k, blocks, bit));
            this.blocks[set] = block;
        }
        this
    }

    #[inline(always)]
    pub fn locate(&self, k: K, set: usize) -> Located<K> {
        let [first, cells] = self.reads.load(k, set);
        let bit = self.bits[set];
        Located {
            absent: lacks(k, cells, bit),
            block: self.blocks[set],
            side: k.plus(k.shift(first, k.word(16)), rank(k, cells, bit)),
        }
    }
}

/// Where the payload of each layer starts.
#[inline(always)]
pub(super) fn payload<K: Kernel, S>(k: K, layers: &Layers<K, S>) -> K::Words {
    k.plus(k.times(layers.block_count, k.word(2 * HALF_BYTES as u32)), k.word(HEADER_BYTES as u32))
}

/// How many bits of `set` are below `bit`.
#[inline(always)]
fn rank<K: Kernel>(k: K, set: K::Words, bit: K::Words) -> K::Words {
    k.count_ones(k.and(set, k.minus(bit, k.word(1))))
}

#[inline(always)]
fn lacks<K: Kernel>(k: K, set: K::Words, bit: K::Words) -> K::Words {
    k.equal(k.and(set, bit), k.word(0))
}
