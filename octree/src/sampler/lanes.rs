//! A side layer for each of a vector's eight lanes, and loads that cannot leave those layers.
//!
//! Offsets come from a file that may be damaged. A branch for each load would be slow, so
//! [`LaneReads`] clamps all eight offsets with one vector instruction, and then loads with no
//! further check.
#![allow(unsafe_code)]

use super::kernel::{Kernel, each_lane, prefetch_byte};
use super::stencil::StencilPart;
use crate::codec::{LAYER_HEADER_BYTES, SideLayer};

/// Gives the side layer of each lane. The unchecked loads rely on its giving the same layer every
/// time, so the trait is sealed.
pub(super) trait LayerSource: Copy + sealed::Sealed {
    fn lane(&self, lane: usize) -> &SideLayer<'_>;
}

mod sealed {
    pub trait Sealed {}
}

impl sealed::Sealed for SideLayer<'_> {}
impl sealed::Sealed for &[StencilPart<'_>; 8] {}

impl LayerSource for SideLayer<'_> {
    #[inline(always)]
    fn lane(&self, _: usize) -> &SideLayer<'_> {
        self
    }
}

impl LayerSource for &[StencilPart<'_>; 8] {
    #[inline(always)]
    fn lane(&self, lane: usize) -> &SideLayer<'_> {
        &self[lane].layer
    }
}

/// The header of each lane's side layer, as vectors.
#[derive(Clone, Copy)]
pub(super) struct LaneLayers<K: Kernel, S> {
    source: S,
    lengths: K::Words,
    /// The low half and the high half of [`SideLayer::block_mask`].
    pub blocks: [K::Words; 2],
    pub low_block_count: K::Words,
    pub block_count: K::Words,
    /// This is 1 where each side has its own tag, and otherwise 0.
    pub is_mixed: K::Words,
    pub shared_tag: K::Words,
}

impl<K: Kernel, S: LayerSource> LaneLayers<K, S> {
    #[inline(always)]
    pub fn new(k: K, source: S) -> Self {
        let blocks = k.split(each_lane!(|lane| source.lane(lane).block_mask()));
        let tag_header = k.words(each_lane!(|lane| source.lane(lane).tag_header()));
        let low_block_count = k.count_ones(blocks[0]);

        Self {
            source,
            lengths: k.words(each_lane!(|lane| source.lane(lane).bytes().len() as u32)),
            blocks,
            low_block_count,
            block_count: k.add_words(low_block_count, k.count_ones(blocks[1])),
            is_mixed: k.bits(tag_header, 0, 1),
            shared_tag: k.shift_right(tag_header, k.word(8)),
        }
    }
}

/// `C` sets of eight offsets, each of which has at least `N` bytes of its lane's layer after it. An
/// offset that had fewer is moved back, so a damaged tile gives bytes with no meaning.
#[derive(Clone, Copy)]
pub(super) struct LaneReads<K: Kernel, S, const N: usize, const C: usize = 1> {
    source: S,
    max_offsets: K::Words,
    offsets: [[u32; 8]; C],
}

impl<K: Kernel, S: LayerSource, const N: usize, const C: usize> LaneReads<K, S, N, C> {
    /// Starts with every offset at zero.
    #[inline(always)]
    pub fn new(k: K, layers: &LaneLayers<K, S>) -> Self {
        const { assert!(N <= LAYER_HEADER_BYTES) };
        Self {
            source: layers.source,
            max_offsets: k.sub_words(layers.lengths, k.word(N as u32)),
            offsets: [[0; 8]; C],
        }
    }

    #[inline(always)]
    pub fn set(&mut self, k: K, set: usize, offsets: K::Words) {
        self.offsets[set] = k.lanes(k.min_words(offsets, self.max_offsets));
    }

    #[inline(always)]
    pub fn offsets(&self, k: K, set: usize) -> K::Words {
        k.words(self.offsets[set])
    }

    /// Prefetches the bytes at every offset.
    #[inline(always)]
    pub fn prefetch(&self) {
        for lane in 0..8 {
            for offsets in &self.offsets {
                prefetch_byte(self.source.lane(lane).bytes().as_ptr(), offsets[lane] as usize);
            }
        }
    }

    /// Loads one lane. Plain loads are faster than a gather, by two to three times on AMD's
    /// processors.
    #[inline(always)]
    fn get(&self, set: usize, lane: usize) -> [u8; N] {
        let bytes = self.source.lane(lane).bytes();
        let offset = self.offsets[set][lane] as usize;
        // SAFETY: a layer has at least its header, and `set` leaves `N` bytes at every offset.
        unsafe { *bytes.as_ptr().add(offset).cast() }
    }
}

impl<K: Kernel, S: LayerSource, const C: usize> LaneReads<K, S, 4, C> {
    #[inline(always)]
    pub fn load(&self, k: K, set: usize) -> K::Words {
        k.words(each_lane!(|lane| u32::from_le_bytes(self.get(set, lane))))
    }
}

impl<K: Kernel, S: LayerSource, const C: usize> LaneReads<K, S, 8, C> {
    /// Returns the first four bytes at each offset, and then the next four.
    #[inline(always)]
    pub fn load(&self, k: K, set: usize) -> [K::Words; 2] {
        k.split(each_lane!(|lane| u64::from_le_bytes(self.get(set, lane))))
    }
}

impl<K: Kernel, S: LayerSource> LaneLayers<K, S> {
    #[inline(always)]
    pub fn reads<const N: usize>(&self, k: K, offsets: K::Words) -> LaneReads<K, S, N> {
        let mut reads = LaneReads::new(k, self);
        reads.set(k, 0, offsets);
        reads
    }

    /// Returns the four bytes at each offset.
    #[inline(always)]
    pub fn load(&self, k: K, offsets: K::Words) -> K::Words {
        self.reads::<4>(k, offsets).load(k, 0)
    }
}
