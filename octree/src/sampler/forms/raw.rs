//! The `raw` form, read in every lane at once.
//!
//! One load of four bytes takes a side's tag and the first three bytes of its value, which are
//! called its *head*. For 8-bit RGB the head is the whole side.

use super::decode::decode_codes;
use super::interface::{FormReader, LaneSides, LocatedSides};
use crate::channels::{ChannelField, Channels};
use crate::codec::{SideAddress, SideLayer};
use crate::sampler::cells::{HalfBlocks, payload_start};
use crate::sampler::kernel::Kernel;
use crate::sampler::lanes::{LaneLayers, LaneReads, LayerSource};
use crate::sampler::layout::ValueLayout;
use crate::tree::Tag;

/// Reads tiles in the `raw` form.
pub(in crate::sampler) struct RawReader;

impl FormReader for RawReader {
    type Location<K: Kernel, S: LayerSource, const C: usize> = RawLocation<K, S, C>;

    #[inline(always)]
    fn lowest_bit(field: ChannelField) -> u32 {
        if is_in_head(field) { 8 * (field.offset as u32 + 1) } else { 0 }
    }

    #[inline(always)]
    fn read_side(
        layer: &SideLayer,
        address: SideAddress,
        _: &Channels,
        value: &mut [u8],
    ) -> Option<Tag> {
        crate::codec::raw::read_side(layer, address, value)
    }
}

#[inline(always)]
fn is_in_head(field: ChannelField) -> bool {
    field.offset + field.encoding.bytes() <= 3
}

/// Where sides are in `raw` tiles.
pub(in crate::sampler) struct RawLocation<K: Kernel, S, const C: usize> {
    layers: LaneLayers<K, S>,
    /// The mask of the cells that do not exist.
    absent: [K::Words; C],
    /// The offset of the byte before each value, which is the side's tag if the layer is mixed.
    heads: LaneReads<K, S, 4, C>,
}

impl<K: Kernel, S: LayerSource, const C: usize> LocatedSides<K, S, C> for RawLocation<K, S, C> {
    #[inline(always)]
    fn locate<L: ValueLayout>(
        k: K,
        layers: &LaneLayers<K, S>,
        halves: &HalfBlocks<K, S, C>,
        channels: &Channels,
    ) -> Self {
        let stride = k.add_words(layers.is_mixed, k.word(L::value_bytes(channels) as u32));
        let first = k.sub_words(k.add_words(payload_start(k, layers), layers.is_mixed), k.word(1));
        let mut location =
            Self { layers: *layers, absent: [k.word(0); C], heads: LaneReads::new(k, layers) };
        for set in 0..C {
            let address = halves.locate(k, set);
            location.heads.set(
                k,
                set,
                k.and_not(k.add_words(k.mul_words(address.side, stride), first), address.absent),
            );
            location.absent[set] = address.absent;
        }
        location
    }

    #[inline(always)]
    fn absent(&self, _: K, set: usize) -> K::Words {
        self.absent[set]
    }

    #[inline(always)]
    fn prefetch(&self, _: K) {
        self.heads.prefetch();
    }

    #[inline(always)]
    fn read<L: ValueLayout>(&self, k: K, set: usize, _: &Channels) -> impl LaneSides<K> {
        // Where the layer has a shared tag, the byte before the value belongs to something else.
        let foreign_byte = k.and(k.sub_words(self.layers.is_mixed, k.word(1)), k.word(0xff));
        let head = k.or(k.and_not(self.heads.load(k, set), foreign_byte), self.layers.shared_tag);
        RawSides { located: self, set, head: k.and_not(head, self.absent[set]) }
    }
}

struct RawSides<'a, K: Kernel, S, const C: usize> {
    located: &'a RawLocation<K, S, C>,
    set: usize,
    /// Each side's tag, and the first three bytes of its value.
    head: K::Words,
}

impl<K: Kernel, S: LayerSource, const C: usize> LaneSides<K> for RawSides<'_, K, S, C> {
    #[inline(always)]
    fn tags(&self) -> K::Words {
        self.head
    }

    #[inline(always)]
    fn channel(&mut self, k: K, field: ChannelField) -> K::Floats {
        let RawLocation { layers, absent, heads } = self.located;
        let start = field.offset as u32 + 1;
        if is_in_head(field) {
            return decode_codes::<K, RawReader>(k, self.head, field);
        }
        let words = layers.load(k, k.add_words(heads.offsets(k, self.set), k.word(start)));
        decode_codes::<K, RawReader>(k, k.and_not(words, absent[self.set]), field)
    }
}
