//! [`block::read`], in every lane.

use super::{Format, Records, Sides, decode};
use crate::codec::block::{self, PLAIN, STEPS, TAG_BITS};
use crate::codec::layer::{Address, Layer};
use crate::encoding::{Encoding, Field, Plane};
use crate::sampler::cells::{Halves, payload};
use crate::sampler::kernel::Kernel;
use crate::sampler::layers::{LayerOf, Layers, Reads};
use crate::sampler::layout::Layout;
use crate::{Channels, Tag};

pub(in crate::sampler) struct Block;

impl Format for Block {
    type Records<K: Kernel, S: LayerOf, const C: usize> = BlockRecords<K, S, C>;

    #[inline(always)]
    fn lowest_bit(field: Field) -> u32 {
        if is_in_first_three(field) { 8 + 8 * (field.offset as u32 & 2) } else { 0 }
    }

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

#[inline(always)]
fn is_in_first_three(field: Field) -> bool {
    field.plane.number == 0 && field.plane.bytes == 3
}

/// A wave keeps many of these, so they hold nothing that is quick to work out again.
pub(in crate::sampler) struct BlockRecords<K: Kernel, S, const C: usize> {
    layers: Layers<K, S>,
    /// Each side's number, and from bit 20 up its block's.
    numbers: [K::Words; C],
    /// Of the first plane; zero where absent.
    descriptors: [K::Words; C],
}

/// Where the descriptor of that number is.
#[inline(always)]
fn descriptor_at<K: Kernel, S>(k: K, layers: &Layers<K, S>, number: K::Words) -> K::Words {
    k.plus(payload(k, layers), k.shift_left(number, k.word(2)))
}

impl<K: Kernel, S: LayerOf, const C: usize> Records<K, S, C> for BlockRecords<K, S, C> {
    #[inline(always)]
    fn locate<L: Layout>(
        k: K,
        layers: &Layers<K, S>,
        halves: &Halves<K, S, C>,
        _: &Channels,
    ) -> Self {
        let mut numbers = [k.word(0); C];
        let mut descriptors = [k.word(0); C];
        let mut reads = Reads::<K, S, 4, C>::new(k, layers);
        for set in 0..C {
            let at = halves.locate(k, set);
            reads.set(k, set, descriptor_at(k, layers, at.block));
            numbers[set] = k.or(at.side, k.shift_left(at.block, k.word(20)));
            descriptors[set] = at.absent;
        }
        for (set, descriptors) in descriptors.iter_mut().enumerate() {
            *descriptors = k.without(reads.load(k, set), *descriptors);
        }
        Self { layers: *layers, numbers, descriptors }
    }

    #[inline(always)]
    fn absent(&self, k: K, set: usize) -> K::Words {
        k.equal(self.descriptors[set], k.word(0))
    }

    #[inline(always)]
    fn prefetch(&self, k: K) {
        let mut starts = Reads::<K, S, 4, C>::new(k, &self.layers);
        for set in 0..C {
            starts.set(k, set, k.bits(self.descriptors[set], 0, 20));
        }
        starts.prefetch();
    }

    #[inline(always)]
    fn read<L: Layout>(&self, k: K, set: usize, channels: &Channels) -> impl Sides<K> {
        let picks = self.picks(k, set, self.descriptors[set], L::fields(channels)[0].plane);
        // For 8-bit RGB these bytes have the tag and both values.
        let [tag_and_low, high] =
            self.layers.reads::<8>(k, k.minus(picks.low, k.word(1))).load(k, 0);
        let bytes = |words, lowest| k.and(k.shift(words, k.word(lowest)), k.word(0x00ff_00ff));
        let red_blue = picks.blend(k, bytes(tag_and_low, 8), bytes(high, 0));
        let green = picks.blend(k, bytes(tag_and_low, 16), bytes(high, 8));
        let first_three = [red_blue, green].map(|sums| k.plus(sums, k.word(0x0080_0080)));

        let bits = picks.tag_bits;
        let is_valued = k.equal(k.and(bits, k.word(1)), k.word(0));
        let varied = k.and(is_valued, k.or(tag_and_low, k.shift_left(bits, k.word(5))));
        let has_own = k.equal(k.shift(self.descriptors[set], k.word(30)), k.word(3));
        let tags = k.without(k.select(has_own, bits, varied), self.absent(k, set));
        BlockSides { records: self, set, tags, first_three, picks, plane: 0 }
    }
}

/// What each side picks in one plane.
struct Picks<K: Kernel> {
    /// Where its low value is. The high one follows.
    low: K::Words,
    /// The share of the high value, in 256ths, in both halves of the lane.
    weight: K::Words,
    tag_bits: K::Words,
}

impl<K: Kernel> Picks<K> {
    /// 256 times the picked value, for a byte in each half of a lane.
    #[inline(always)]
    fn blend(&self, k: K, low: K::Words, high: K::Words) -> K::Words {
        let rest = k.minus(k.word(0x0100_0100), self.weight);
        k.plus(k.times_halves(low, rest), k.times_halves(high, self.weight))
    }
}

impl<K: Kernel, S: LayerOf, const C: usize> BlockRecords<K, S, C> {
    #[inline(always)]
    fn picks(&self, k: K, set: usize, descriptors: K::Words, plane: Plane) -> Picks<K> {
        let tag_bytes = u32::from(plane.has_tags());
        let value_bytes = plane.bytes as u32;
        let in_block = k.bits(k.minus(self.numbers[set], k.shift(descriptors, k.word(20))), 0, 6);
        let is_plain = k.equal(k.bits(descriptors, 26, 4), k.word(PLAIN));
        let skipped = k.and(is_plain, k.times(in_block, k.word(tag_bytes + value_bytes)));
        let low = k.plus(k.plus(k.bits(descriptors, 0, 20), skipped), k.word(tag_bytes));

        let index_bits = k.without(k.bits(descriptors, 26, 3), is_plain);
        let [a, b, c, d] = TAG_BITS;
        let tag_width = k.pick_word([a, b, c, d, 0, 0, 0, 0], k.shift(descriptors, k.word(30)));
        let high = k.without(k.word(value_bytes), k.equal(index_bits, k.word(0)));
        let codes = k.plus(k.plus(low, high), k.word(value_bytes));
        let bit = k.times(in_block, k.plus(tag_width, index_bits));
        let word = self.layers.load(k, k.plus(codes, k.shift(bit, k.word(3))));
        let code = k.shift(word, k.bits(bit, 0, 3));
        let index = lowest_bits(k, k.shift(code, tag_width), index_bits);
        let scaled = k.times(index, k.pick_word(STEPS, index_bits));
        let weight = k.shift(k.plus(scaled, k.word(32)), k.word(6));
        let weight = k.or(weight, k.shift_left(weight, k.word(16)));
        Picks { low, weight, tag_bits: lowest_bits(k, code, tag_width) }
    }
}

#[inline(always)]
fn lowest_bits<K: Kernel>(k: K, words: K::Words, counts: K::Words) -> K::Words {
    k.without(words, k.shift_left(k.word(!0), counts))
}

struct BlockSides<'a, K: Kernel, S, const C: usize> {
    records: &'a BlockRecords<K, S, C>,
    set: usize,
    tags: K::Words,
    /// If the first plane is 8-bit RGB: red and blue, then green, in the high byte of each half.
    first_three: [K::Words; 2],
    picks: Picks<K>,
    /// The number of the plane that `picks` is of.
    plane: usize,
}

impl<K: Kernel, S: LayerOf, const C: usize> Sides<K> for BlockSides<'_, K, S, C> {
    #[inline(always)]
    fn tags(&self) -> K::Words {
        self.tags
    }

    #[inline(always)]
    fn channel(&mut self, k: K, field: Field) -> K::Floats {
        let records = self.records;
        let layers = &self.records.layers;
        let plane = field.plane;
        let within = field.offset - plane.offset;
        let bytes = field.encoding.bytes();
        if is_in_first_three(field) {
            return decode::<K, Block>(k, self.first_three[within % 2], field);
        }
        if std::mem::replace(&mut self.plane, plane.number) != plane.number {
            let skipped = k.times(layers.block_count, k.word(plane.number as u32));
            let block = k.shift(records.numbers[self.set], k.word(20));
            let at = descriptor_at(k, layers, k.plus(block, skipped));
            self.picks = records.picks(k, self.set, layers.load(k, at), plane);
        }
        let low_at = k.plus(self.picks.low, k.word(within as u32));
        let mut codes = layers.load(k, low_at);
        if field.encoding != Encoding::Float {
            let high = layers.load(k, k.plus(low_at, k.word(plane.bytes as u32)));
            let spread = |codes| {
                let second = k.and(codes, k.word(if bytes == 2 { 0xff00 } else { 0 }));
                k.or(k.bits(codes, 0, 8), k.shift_left(second, k.word(8)))
            };
            let sums = self.picks.blend(k, spread(codes), spread(high));
            let first = k.shift(k.plus(k.bits(sums, 0, 16), k.word(128)), k.word(8));
            codes = k.plus(first, k.shift(sums, k.word(16)));
        }
        decode::<K, Block>(k, k.without(codes, records.absent(k, self.set)), field)
    }
}
