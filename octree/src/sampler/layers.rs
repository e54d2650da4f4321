//! A layer for each of eight lanes, and reading from them without leaving them.
#![allow(unsafe_code)]

use super::aim::Share;
use super::kernel::{Kernel, each_lane, prefetch};
use crate::codec::layer::{HEADER_BYTES, Layer};

/// Where each lane's layer is. It gives the same answer every time.
pub(super) trait LayerOf: Copy + sealed::Sealed {
    fn lane(&self, lane: usize) -> &Layer<'_>;
}

mod sealed {
    pub trait Sealed {}

    impl Sealed for super::Layer<'_> {}
    impl Sealed for &[super::Share<'_>; 8] {}
}

impl LayerOf for Layer<'_> {
    #[inline(always)]
    fn lane(&self, _: usize) -> &Layer<'_> {
        self
    }
}

impl LayerOf for &[Share<'_>; 8] {
    #[inline(always)]
    fn lane(&self, lane: usize) -> &Layer<'_> {
        &self[lane].layer
    }
}

/// What [`Layer`] tells of one layer, in every lane.
#[derive(Clone, Copy)]
pub(super) struct Layers<K: Kernel, S> {
    of: S,
    lengths: K::Words,
    /// The low and the high half of [`Layer::blocks`].
    pub blocks: [K::Words; 2],
    pub low_block_count: K::Words,
    pub block_count: K::Words,
    /// 1 or 0.
    pub is_mixed: K::Words,
    pub shared_tag: K::Words,
}

impl<K: Kernel, S: LayerOf> Layers<K, S> {
    #[inline(always)]
    pub fn new(k: K, of: S) -> Self {
        let blocks = k.split(each_lane!(|lane| of.lane(lane).blocks()));
        let form = k.words(each_lane!(|lane| of.lane(lane).form()));
        let low_block_count = k.count_ones(blocks[0]);

        Self {
            of,
            lengths: k.words(each_lane!(|lane| of.lane(lane).bytes().len() as u32)),
            blocks,
            low_block_count,
            block_count: k.plus(low_block_count, k.count_ones(blocks[1])),
            is_mixed: k.bits(form, 0, 1),
            shared_tag: k.shift(form, k.word(8)),
        }
    }
}

/// `C` sets of eight offsets, each with at least `N` bytes of its lane's layer at it. Those that had
/// fewer are moved back, so a damaged tile gives bytes with no meaning.
#[derive(Clone, Copy)]
pub(super) struct Reads<K: Kernel, S, const N: usize, const C: usize = 1> {
    of: S,
    lasts: K::Words,
    offsets: [[u32; 8]; C],
}

impl<K: Kernel, S: LayerOf, const N: usize, const C: usize> Reads<K, S, N, C> {
    /// With every offset zero.
    #[inline(always)]
    pub fn new(k: K, layers: &Layers<K, S>) -> Self {
        const { assert!(N <= HEADER_BYTES) };
        Self {
            of: layers.of,
            lasts: k.minus(layers.lengths, k.word(N as u32)),
            offsets: [[0; 8]; C],
        }
    }

    #[inline(always)]
    pub fn set(&mut self, k: K, set: usize, offsets: K::Words) {
        self.offsets[set] = k.lanes(k.least(offsets, self.lasts));
    }

    #[inline(always)]
    pub fn offsets(&self, k: K, set: usize) -> K::Words {
        k.words(self.offsets[set])
    }

    /// Starts reading at every offset.
    #[inline(always)]
    pub fn prefetch(&self) {
        for lane in 0..8 {
            for offsets in &self.offsets {
                prefetch(self.of.lane(lane).bytes().as_ptr(), offsets[lane] as usize);
            }
        }
    }

    /// Plain loads beat a gather: by two to three times on AMD's processors.
    #[inline(always)]
    fn get(&self, set: usize, lane: usize) -> [u8; N] {
        let bytes = self.of.lane(lane).bytes();
        let offset = self.offsets[set][lane] as usize;
        // SAFETY: a layer has at least its header, and `set` leaves `N` bytes at every offset.
        unsafe { *bytes.as_ptr().add(offset).cast() }
    }
}

impl<K: Kernel, S: LayerOf, const C: usize> Reads<K, S, 4, C> {
    #[inline(always)]
    pub fn load(&self, k: K, set: usize) -> K::Words {
        k.words(each_lane!(|lane| u32::from_le_bytes(self.get(set, lane))))
    }
}

impl<K: Kernel, S: LayerOf, const C: usize> Reads<K, S, 8, C> {
    /// The first four bytes at each offset, then the last four.
    #[inline(always)]
    pub fn load(&self, k: K, set: usize) -> [K::Words; 2] {
        k.split(each_lane!(|lane| u64::from_le_bytes(self.get(set, lane))))
    }
}

impl<K: Kernel, S: LayerOf> Layers<K, S> {
    #[inline(always)]
    pub fn reads<const N: usize>(&self, k: K, offsets: K::Words) -> Reads<K, S, N> {
        let mut reads = Reads::new(k, self);
        reads.set(k, 0, offsets);
        reads
    }

    /// Four bytes at each offset.
    #[inline(always)]
    pub fn load(&self, k: K, offsets: K::Words) -> K::Words {
        self.reads::<4>(k, offsets).load(k, 0)
    }
}
