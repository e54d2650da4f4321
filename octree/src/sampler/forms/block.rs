//! The `block` form, read in every lane at once.
//!
//! Each lane loads its block's descriptor, then its own index, and then the two endpoints. The
//! interpolation is done in 16-bit halves of a lane, so that one multiplication serves two bytes.
//! `codec::block::layout` describes the bytes.

use super::decode::decode_codes;
use super::interface::{FormReader, LaneSides, LocatedSides};
use crate::channels::{ChannelEncoding, ChannelField, ChannelPlane, Channels};
use crate::codec::block::{
    BlockDescriptor, INDEX_SCALES, PLAIN_BLOCK, TAG_BITS, WHOLE_TAG_MODE, read_side,
};
use crate::codec::{SideAddress, SideLayer};
use crate::sampler::cells::{HalfBlocks, payload_start};
use crate::sampler::kernel::Kernel;
use crate::sampler::lanes::{LaneLayers, LaneReads, LayerSource};
use crate::sampler::layout::ValueLayout;
use crate::tree::Tag;

/// The bit from which an address holds the index of its block, above the index of its side.
const BLOCK_SHIFT: u32 = 20;

/// Reads tiles in the `block` form.
pub(in crate::sampler) struct BlockReader;

impl FormReader for BlockReader {
    type Location<K: Kernel, S: LayerSource, const C: usize> = BlockLocation<K, S, C>;

    #[inline(always)]
    fn lowest_bit(field: ChannelField) -> u32 {
        if is_in_rgb_plane(field) { 8 + 8 * (field.offset as u32 & 2) } else { 0 }
    }

    #[inline(always)]
    fn read_side(
        layer: &SideLayer,
        address: SideAddress,
        channels: &Channels,
        value: &mut [u8],
    ) -> Option<Tag> {
        read_side(layer, address, channels, value)
    }
}

/// Tells whether a channel is in a first plane of three bytes, which is read together with the
/// tags.
#[inline(always)]
fn is_in_rgb_plane(field: ChannelField) -> bool {
    field.plane.number == 0 && field.plane.bytes == 3
}

/// Where sides are in `block` tiles. A packet keeps many locations, so a location holds nothing
/// that is quick to work out again.
pub(in crate::sampler) struct BlockLocation<K: Kernel, S, const C: usize> {
    layers: LaneLayers<K, S>,
    /// The index of each side, with the index of its block from [`BLOCK_SHIFT`] up.
    addresses: [K::Words; C],
    /// The descriptors of the first plane, which are zero where the cell is absent.
    descriptors: [K::Words; C],
}

/// Returns the offset of descriptor `number`.
#[inline(always)]
fn descriptor_offset<K: Kernel, S>(k: K, layers: &LaneLayers<K, S>, number: K::Words) -> K::Words {
    k.add_words(payload_start(k, layers), k.shift_left(number, k.word(2)))
}

impl<K: Kernel, S: LayerSource, const C: usize> LocatedSides<K, S, C> for BlockLocation<K, S, C> {
    #[inline(always)]
    fn locate<L: ValueLayout>(
        k: K,
        layers: &LaneLayers<K, S>,
        halves: &HalfBlocks<K, S, C>,
        _: &Channels,
    ) -> Self {
        let mut addresses = [k.word(0); C];
        let mut descriptors = [k.word(0); C];
        let mut reads = LaneReads::<K, S, 4, C>::new(k, layers);
        for set in 0..C {
            let address = halves.locate(k, set);
            reads.set(k, set, descriptor_offset(k, layers, address.block));
            addresses[set] = k.or(address.side, k.shift_left(address.block, k.word(BLOCK_SHIFT)));
            // The mask of absent cells waits here until the loop below has loaded the descriptors.
            descriptors[set] = address.absent;
        }
        for (set, descriptors) in descriptors.iter_mut().enumerate() {
            *descriptors = k.and_not(reads.load(k, set), *descriptors);
        }
        Self { layers: *layers, addresses, descriptors }
    }

    #[inline(always)]
    fn absent(&self, k: K, set: usize) -> K::Words {
        k.equal(self.descriptors[set], k.word(0))
    }

    #[inline(always)]
    fn prefetch(&self, k: K) {
        let mut starts = LaneReads::<K, S, 4, C>::new(k, &self.layers);
        for set in 0..C {
            starts.set(k, set, k.bits(self.descriptors[set], 0, BlockDescriptor::START_BITS));
        }
        starts.prefetch();
    }

    #[inline(always)]
    fn read<L: ValueLayout>(&self, k: K, set: usize, channels: &Channels) -> impl LaneSides<K> {
        let endpoints = self.endpoints(k, set, self.descriptors[set], L::fields(channels)[0].plane);
        // For 8-bit RGB, these eight bytes hold the tag and both endpoints.
        let [tag_and_low, high] =
            self.layers.reads::<8>(k, k.sub_words(endpoints.low, k.word(1))).load(k, 0);
        let two_bytes =
            |words, lowest| k.and(k.shift_right(words, k.word(lowest)), k.word(0x00ff_00ff));
        let red_blue = endpoints.blend(k, two_bytes(tag_and_low, 8), two_bytes(high, 0));
        let green = endpoints.blend(k, two_bytes(tag_and_low, 16), two_bytes(high, 8));
        // Adding half a step rounds the high byte of each half to the nearest code.
        let rgb = [red_blue, green].map(|sums| k.add_words(sums, k.word(0x0080_0080)));

        // Put each tag together from the block's shared tag and the side's own bits.
        let bits = endpoints.tag_bits;
        let has_value = k.equal(k.and(bits, k.word(1)), k.word(0));
        let combined = k.and(has_value, k.or(tag_and_low, k.shift_left(bits, k.word(5))));
        let has_whole_tag = k.equal(tag_mode(k, self.descriptors[set]), k.word(WHOLE_TAG_MODE));
        let tags = k.and_not(k.select(has_whole_tag, bits, combined), self.absent(k, set));
        BlockSides { located: self, set, tags, rgb, endpoints, plane: 0 }
    }
}

/// Where each side lies between the endpoints of one plane.
struct EndpointBlend<K: Kernel> {
    /// The offset of the low endpoint, which the high endpoint follows.
    low: K::Words,
    /// The weight of the high endpoint in 256ths, in both halves of the lane.
    weight: K::Words,
    /// The bits of its tag that each side stores for itself.
    tag_bits: K::Words,
}

impl<K: Kernel> EndpointBlend<K> {
    /// Returns 256 times the interpolated value, for a byte in each half of a lane.
    #[inline(always)]
    fn blend(&self, k: K, low: K::Words, high: K::Words) -> K::Words {
        let low_weight = k.sub_words(k.word(0x0100_0100), self.weight);
        k.add_words(k.mul_halves(low, low_weight), k.mul_halves(high, self.weight))
    }
}

impl<K: Kernel, S: LayerSource, const C: usize> BlockLocation<K, S, C> {
    /// Reads each side's index and tag bits in one plane.
    #[inline(always)]
    fn endpoints(
        &self,
        k: K,
        set: usize,
        descriptors: K::Words,
        plane: ChannelPlane,
    ) -> EndpointBlend<K> {
        let tag_bytes = u32::from(plane.has_tags());
        let value_bytes = plane.bytes as u32;
        let first_side = k.shift_right(descriptors, k.word(BlockDescriptor::FIRST_SIDE_SHIFT));
        let side_in_block = k.bits(k.sub_words(self.addresses[set], first_side), 0, 6);

        // Find the low endpoint. In a plain block, that is the side's own value.
        let index_field = k.bits(descriptors, BlockDescriptor::INDEX_BITS_SHIFT, 4);
        let is_plain = k.equal(index_field, k.word(PLAIN_BLOCK));
        let skipped = k.and(is_plain, k.mul_words(side_in_block, k.word(tag_bytes + value_bytes)));
        let start = k.bits(descriptors, 0, BlockDescriptor::START_BITS);
        let low = k.add_words(k.add_words(start, skipped), k.word(tag_bytes));

        // Extract the side's packed code, which has its tag bits below its index. The codes follow
        // the endpoints, and a block with no index bits has no high endpoint.
        let index_bits =
            k.and_not(k.bits(descriptors, BlockDescriptor::INDEX_BITS_SHIFT, 3), is_plain);
        let [a, b, c, d] = TAG_BITS;
        let tag_width = k.permute([a, b, c, d, 0, 0, 0, 0], tag_mode(k, descriptors));
        let high_bytes = k.and_not(k.word(value_bytes), k.equal(index_bits, k.word(0)));
        let codes_start = k.add_words(k.add_words(low, high_bytes), k.word(value_bytes));
        let bit = k.mul_words(side_in_block, k.add_words(tag_width, index_bits));
        let word = self.layers.load(k, k.add_words(codes_start, k.shift_right(bit, k.word(3))));
        let code = k.shift_right(word, k.bits(bit, 0, 3));

        // Scale the index to a weight in 256ths.
        let index = lowest_bits(k, k.shift_right(code, tag_width), index_bits);
        let scaled = k.mul_words(index, k.permute(INDEX_SCALES, index_bits));
        let weight = k.shift_right(k.add_words(scaled, k.word(32)), k.word(6));
        let weight = k.or(weight, k.shift_left(weight, k.word(16)));
        EndpointBlend { low, weight, tag_bits: lowest_bits(k, code, tag_width) }
    }
}

#[inline(always)]
fn tag_mode<K: Kernel>(k: K, descriptors: K::Words) -> K::Words {
    k.shift_right(descriptors, k.word(BlockDescriptor::TAG_MODE_SHIFT))
}

/// Keeps the lowest `counts` bits of each lane.
#[inline(always)]
fn lowest_bits<K: Kernel>(k: K, words: K::Words, counts: K::Words) -> K::Words {
    k.and_not(words, k.shift_left(k.word(!0), counts))
}

struct BlockSides<'a, K: Kernel, S, const C: usize> {
    located: &'a BlockLocation<K, S, C>,
    set: usize,
    tags: K::Words,
    /// If the first plane is 8-bit RGB, this has red and blue and then green, in the high byte of
    /// each half of a lane.
    rgb: [K::Words; 2],
    endpoints: EndpointBlend<K>,
    /// The number of the plane that `endpoints` belongs to.
    plane: usize,
}

impl<K: Kernel, S: LayerSource, const C: usize> LaneSides<K> for BlockSides<'_, K, S, C> {
    #[inline(always)]
    fn tags(&self) -> K::Words {
        self.tags
    }

    #[inline(always)]
    fn channel(&mut self, k: K, field: ChannelField) -> K::Floats {
        let located = self.located;
        let layers = &self.located.layers;
        let plane = field.plane;
        let offset_in_plane = field.offset - plane.offset;
        let bytes = field.encoding.bytes();
        if is_in_rgb_plane(field) {
            return decode_codes::<K, BlockReader>(k, self.rgb[offset_in_plane % 2], field);
        }
        // The first channel of each later plane loads that plane's descriptors.
        if self.plane != plane.number {
            self.plane = plane.number;
            let skipped = k.mul_words(layers.block_count, k.word(plane.number as u32));
            let block = k.shift_right(located.addresses[self.set], k.word(BLOCK_SHIFT));
            let offsets = descriptor_offset(k, layers, k.add_words(block, skipped));
            self.endpoints = located.endpoints(k, self.set, layers.load(k, offsets), plane);
        }
        let low_offset = k.add_words(self.endpoints.low, k.word(offset_in_plane as u32));
        let mut codes = layers.load(k, low_offset);
        if field.encoding != ChannelEncoding::Float {
            let high = layers.load(k, k.add_words(low_offset, k.word(plane.bytes as u32)));
            // Each byte of a code is blended in its own half of the lane, and the halves are then
            // added up again.
            let spread = |codes| {
                let high_byte = k.and(codes, k.word(if bytes == 2 { 0xff00 } else { 0 }));
                k.or(k.bits(codes, 0, 8), k.shift_left(high_byte, k.word(8)))
            };
            let sums = self.endpoints.blend(k, spread(codes), spread(high));
            let low_sum = k.shift_right(k.add_words(k.bits(sums, 0, 16), k.word(128)), k.word(8));
            codes = k.add_words(low_sum, k.shift_right(sums, k.word(16)));
        }
        decode_codes::<K, BlockReader>(k, k.and_not(codes, located.absent(k, self.set)), field)
    }
}
