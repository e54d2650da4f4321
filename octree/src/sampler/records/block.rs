//! [`block::read`], in every lane.

use super::{Format, Records, Sides, decode, prefetch_each};
use crate::channel::{Encoding, Field, Plane};
use crate::codec::block::{self, PLAIN, STEPS, TAG_BITS};
use crate::codec::layer::{Address, Layer};
use crate::sampler::kernel::Kernel;
use crate::sampler::layout::Layout;
use crate::sampler::share::Share;
use crate::{Channels, Tag};

pub(in crate::sampler) struct Block;

impl Format for Block {
    type Records<'t, K: Kernel> = BlockRecords<'t, K>;

    #[inline(always)]
    fn read_one(
        layer: &Layer,
        address: Address,
        channels: &Channels,
        value: &mut [u8],
    ) -> Option<Tag> {
        block::read(layer, address, channels, value)
    }
}

pub(in crate::sampler) struct BlockRecords<'t, K: Kernel> {
    present: K::Words,
    side: K::Words,
    /// Where the first plane's descriptors are, and the step to the next plane's.
    descriptors_at: K::Words,
    plane_step: u32,
    /// The first plane's.
    descriptors: K::Words,
    bytes: &'t [u8],
}

impl<'t, K: Kernel> Records<'t, K> for BlockRecords<'t, K> {
    #[inline(always)]
    fn locate<L: Layout>(k: K, share: &Share<'t>, _: &Channels) -> Self {
        let (layer, at) = (&share.layer, share.locate(k));
        let descriptors_at =
            k.plus(k.shift_left(at.block_from_1, k.word(2)), k.word(layer.payload() as u32 - 4));
        let descriptors = k.load(layer.bytes(), descriptors_at, at.present);
        Self {
            present: at.present,
            side: at.side,
            descriptors_at,
            plane_step: 4 * layer.block_count() as u32,
            descriptors,
            bytes: layer.bytes(),
        }
    }

    #[inline(always)]
    fn present(&self) -> K::Words {
        self.present
    }

    #[inline(always)]
    fn prefetch(&self, k: K) {
        prefetch_each(k, self.bytes, k.bits(self.descriptors, 0, 20), self.present);
    }

    #[inline(always)]
    fn read<L: Layout>(&self, k: K, channels: &Channels) -> impl Sides<K> {
        let picks = self.picks(k, self.descriptors, L::fields(channels)[0].plane);
        let head = k.load_pair(self.bytes, k.minus(picks.low, k.word(1)));
        let (shared, bits) = (k.bits(head[0], 0, 8), picks.tag_bits);
        let is_valued = k.equal(k.and(bits, k.word(1)), k.word(0));
        let varied = k.and(is_valued, k.or(shared, k.shift_left(k.bits(bits, 1, 2), k.word(6))));
        let tags =
            k.select(k.equal(k.shift(self.descriptors, k.word(30)), k.word(3)), bits, varied);
        BlockSides { records: self, tags: k.and(tags, self.present), head, picks, plane: 0 }
    }
}

/// What each side picks in one plane.
struct Picks<K: Kernel> {
    /// Where its low value is. The high one follows.
    low: K::Words,
    /// The share of the high value, in 256ths.
    weight: K::Words,
    tag_bits: K::Words,
}

impl<K: Kernel> BlockRecords<'_, K> {
    #[inline(always)]
    fn picks(&self, k: K, descriptors: K::Words, plane: Plane) -> Picks<K> {
        let (tag_bytes, value_bytes) = (u32::from(plane.has_tags()), plane.bytes as u32);
        let in_block = k.bits(k.minus(self.side, k.shift(descriptors, k.word(20))), 0, 6);
        let is_plain = k.equal(k.bits(descriptors, 26, 4), k.word(PLAIN));
        let skipped = k.and(is_plain, k.times(in_block, k.word(tag_bytes + value_bytes)));
        let low = k.plus(k.plus(k.bits(descriptors, 0, 20), skipped), k.word(tag_bytes));

        let index_bits = k.select(is_plain, k.word(0), k.bits(descriptors, 26, 3));
        let [a, b, c, d] = TAG_BITS;
        let tag_width = k.pick_word([a, b, c, d, 0, 0, 0, 0], k.shift(descriptors, k.word(30)));
        let ends =
            k.select(k.equal(index_bits, k.word(0)), k.word(value_bytes), k.word(2 * value_bytes));
        let bit = k.times(in_block, k.plus(tag_width, index_bits));
        let word =
            k.load(self.bytes, k.plus(k.plus(low, ends), k.shift(bit, k.word(3))), self.present);
        let code = k.shift(word, k.bits(bit, 0, 3));
        let index = lowest_bits(k, k.shift(code, tag_width), index_bits);
        let weight = k.shift(k.times(index, k.pick_word(STEPS, index_bits)), k.word(8));
        Picks { low, weight, tag_bits: lowest_bits(k, code, tag_width) }
    }
}

#[inline(always)]
fn lowest_bits<K: Kernel>(k: K, words: K::Words, counts: K::Words) -> K::Words {
    k.and(words, k.minus(k.shift_left(k.word(1), counts), k.word(1)))
}

struct BlockSides<'a, K: Kernel> {
    records: &'a BlockRecords<'a, K>,
    tags: K::Words,
    /// The first eight bytes of the first plane's data: for 8-bit RGB, the tag and both values.
    head: [K::Words; 2],
    picks: Picks<K>,
    /// The number of the plane that `picks` is of.
    plane: usize,
}

impl<K: Kernel> Sides<K> for BlockSides<'_, K> {
    #[inline(always)]
    fn tags(&self) -> K::Words {
        self.tags
    }

    #[inline(always)]
    fn channel(&mut self, k: K, field: Field) -> K::Floats {
        let (records, plane) = (self.records, field.plane);
        let BlockRecords { bytes, present, .. } = *records;
        if std::mem::replace(&mut self.plane, plane.number) != plane.number {
            let at =
                k.plus(records.descriptors_at, k.word(records.plane_step * plane.number as u32));
            self.picks = records.picks(k, k.load(bytes, at, present), plane);
        }
        let (within, bits) =
            ((field.offset - plane.offset) as u32, 8 * field.encoding.bytes() as u32);
        let low_at = k.plus(self.picks.low, k.word(within));
        let (low, high) = if plane.number == 0 && plane.bytes == 3 && bits == 8 {
            (k.bits(self.head[0], 8 + 8 * within, 8), k.bits(self.head[1], 8 * within, 8))
        } else if field.encoding == Encoding::Float {
            return k.convert_bits(k.load(bytes, low_at, present));
        } else {
            let high_at = k.plus(low_at, k.word(plane.bytes as u32));
            (
                k.bits(k.load(bytes, low_at, present), 0, bits),
                k.bits(k.load(bytes, high_at, present), 0, bits),
            )
        };
        let scaled =
            k.plus(k.shift_left(low, k.word(8)), k.times(k.minus(high, low), self.picks.weight));
        decode(k, k.bits(k.plus(scaled, k.word(128)), 8, bits), field.encoding)
    }
}
