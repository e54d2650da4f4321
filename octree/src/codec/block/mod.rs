//! The `block` codec: colour cell compression (Campbell and others, 1986), on 4³ blocks.
//!
//! The channels are cut into *planes*: three colour channels together, and any other alone. In each
//! plane a block has two values, and each of its sides picks a point between them.
//!
//! ```text
//! payload = a descriptor (u32) for each plane and block | the data of each
//! data    = tag* | low | high, unless there are no index bits | a code for each side, packed
//!           or, if plain: tag* | value, for each side                  (* first plane only)
//! code    = the bits of its tag that vary, lowest | its index
//! ```

mod fit;

use self::fit::Fit;
use super::layer::{self, Address, Layer};
use crate::encoding::{Field, Plane};
use crate::file::Damage;
use crate::{Channels, Side, Tag, Tile};

/// In place of a number of index bits: every side has its own value.
pub(crate) const PLAIN: u32 = 15;

/// For each way that a block's tags can vary, the bits that each side spends on it: not at all; in
/// being covered; in that and in coverage; in anything.
pub(crate) const TAG_BITS: [u32; 4] = [0, 1, 3, 8];

/// For each number of index bits, what an index is multiplied by to run from 0 to 2¹⁴.
pub(crate) const STEPS: [u32; 8] = [0, 16384, 5461, 2341, 1092, 529, 260, 129];

/// Where a block's data is and how it is coded.
#[derive(Clone, Copy)]
pub(crate) struct Descriptor {
    /// From the start of the layer. Bits 0 to 19.
    start: u32,
    /// The number of the block's first side, modulo 64. Bits 20 to 25.
    first_side: u32,
    /// 0 to 7, or [`PLAIN`]. Bits 26 to 29.
    index_bits: u32,
    /// An index into [`TAG_BITS`]. Bits 30 and 31.
    tag_mode: u32,
}

impl Descriptor {
    fn pack(self) -> u32 {
        self.start | self.first_side << 20 | self.index_bits << 26 | self.tag_mode << 30
    }

    #[inline(always)]
    fn unpack(bits: u32) -> Self {
        Self {
            start: bits & 0xf_ffff,
            first_side: bits >> 20 & 63,
            index_bits: bits >> 26 & 15,
            tag_mode: bits >> 30,
        }
    }
}

/// The code that `index` picks between `low` and `high`, to the nearest 256th of the way.
#[inline(always)]
fn between(low: u32, high: u32, index: u32, index_bits: u32) -> u32 {
    let weight = (index * STEPS[index_bits as usize % 8] + 32) >> 6;
    ((u64::from(low) * u64::from(256 - weight) + u64::from(high) * u64::from(weight) + 128) >> 8)
        as u32
}

/// A side's tag, from its block's and its own bits.
#[inline(always)]
fn tag(shared: u8, mode: u32, bits: u32) -> Tag {
    Tag(match mode {
        3 => bits as u8,
        _ if bits & 1 != 0 => 0,
        _ => shared | (bits as u8 >> 1) << 6,
    })
}

pub(crate) fn encode(tile: &Tile, channels: &Channels, out: &mut Vec<u8>) {
    layer::encode(tile, out, |sides, layer_start, out| {
        let blocks: Vec<&[Side]> =
            sides.chunk_by(|a, b| a.cell.block() == b.cell.block()).collect();
        let mut descriptor_at = out.len();
        out.resize(out.len() + 4 * blocks.len() * channels.planes().count(), 0);
        for (plane, fields) in channels.planes() {
            let mut first_side = 0;
            for sides in &blocks {
                let start = (out.len() - layer_start) as u32;
                let (index_bits, tag_mode) = encode_block(sides, plane, fields, channels, out);
                let descriptor =
                    Descriptor { start, first_side: first_side % 64, index_bits, tag_mode };
                out[descriptor_at..][..4].copy_from_slice(&descriptor.pack().to_le_bytes());
                descriptor_at = descriptor_at + 4;
                first_side = first_side + sides.len() as u32;
            }
        }
        // With the checksum after these, lookups can read four bytes at any code and eight at any tag.
        out.extend([0; 3]);
    });
}

/// The cheapest way to keep a block's tags exactly: its mode, its shared tag, and each side's bits.
fn tag_coding(sides: &[Side]) -> (u32, u8, fn(Tag) -> u32) {
    let valued = || sides.iter().map(|side| side.tag).filter(|&tag| tag != Tag::PLACEHOLDER);
    let first = valued().next().unwrap_or(Tag::PLACEHOLDER);
    if sides.iter().all(|side| side.tag == first) {
        (0, first.0, |_| 0)
    } else if valued().all(|tag| tag == first) {
        (1, first.0, |tag| (tag == Tag::PLACEHOLDER).into())
    } else if valued().all(|tag| tag.flags() == first.flags()) {
        (2, first.0 & 63, |tag| u32::from(tag == Tag::PLACEHOLDER) | u32::from(tag.0 >> 6) << 1)
    } else {
        (3, 0, |tag| tag.0.into())
    }
}

/// Returns the index bits and the tag mode.
fn encode_block(
    sides: &[Side],
    plane: Plane,
    fields: &[Field],
    channels: &Channels,
    out: &mut Vec<u8>,
) -> (u32, u32) {
    let (tag_mode, shared_tag, tag_bits) =
        if plane.has_tags() { tag_coding(sides) } else { (0, 0, (|_| 0) as fn(Tag) -> u32) };
    let tag_width = TAG_BITS[tag_mode as usize];
    let size = |fit: &Fit| {
        let codes = (sides.len() * (fit.index_bits + tag_width) as usize).div_ceil(8);
        usize::from(plane.has_tags()) + plane.bytes * if fit.index_bits > 0 { 2 } else { 1 } + codes
    };
    let plain_size = sides.len() * (usize::from(plane.has_tags()) + plane.bytes);
    let Some(fit) = Fit::of(sides, fields, channels[plane.first_channel].role)
        .filter(|fit| size(fit) < plain_size)
    else {
        for side in sides {
            out.extend(plane.has_tags().then_some(side.tag.0));
            out.extend_from_slice(&side.value[plane.offset..][..plane.bytes]);
        }
        return (PLAIN, 0);
    };
    out.extend(plane.has_tags().then_some(shared_tag));
    for end in &fit.ends[..if fit.index_bits > 0 { 2 } else { 1 }] {
        fields.iter().zip(end).for_each(|(field, &code)| field.append(code, out));
    }
    let mut pending = 0;
    let mut count = 0;
    for (side, index) in sides.iter().zip(fit.indices) {
        pending |= (tag_bits(side.tag) | u32::from(index) << tag_width) << count;
        count += tag_width + fit.index_bits;
        while count >= 8 {
            out.push(pending as u8);
            pending = pending >> 8;
            count = count - 8;
        }
    }
    out.extend((count > 0).then_some(pending as u8));
    (fit.index_bits, tag_mode)
}

pub(crate) fn decode(body: &[u8], channels: &Channels) -> Result<Tile, Damage> {
    layer::decode(body, channels, |layer, address, value| read(layer, address, channels, value))
}

/// Writes one side's value and returns its tag; `None` if the tile is too short.
pub(crate) fn read(
    layer: &Layer,
    address: Address,
    channels: &Channels,
    value: &mut [u8],
) -> Option<Tag> {
    let bytes = layer.bytes();
    let mut found = Tag::PLACEHOLDER;
    let word = |at: usize| Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?));
    for (plane, fields) in channels.planes() {
        let descriptor = Descriptor::unpack(word(
            layer.payload() + 4 * (plane.number * layer.block_count() + address.block),
        )?);
        let in_block = address.side.wrapping_sub(descriptor.first_side as usize) % 64;
        let tag_bytes = usize::from(plane.has_tags());
        let is_plain = descriptor.index_bits > 7;
        let (skipped, index_bits) = if is_plain {
            (in_block * (tag_bytes + plane.bytes), 0)
        } else {
            (0, descriptor.index_bits)
        };
        let low = descriptor.start as usize + skipped + tag_bytes;
        let high = if index_bits > 0 { low + plane.bytes } else { low };
        let tag_width = TAG_BITS[descriptor.tag_mode as usize];
        let width = tag_width + index_bits;
        let mut code = 0;
        if width > 0 {
            let bit = in_block * width as usize;
            code = word(high + plane.bytes + bit / 8)? >> (bit % 8) & !(!0 << width);
        }
        if plane.has_tags() {
            found = tag(*bytes.get(low - 1)?, descriptor.tag_mode, code & !(!0 << tag_width));
        }
        let [low, high] =
            [bytes.get(low..low + plane.bytes)?, bytes.get(high..high + plane.bytes)?];
        for field in fields {
            let within = Field { offset: field.offset - plane.offset, ..*field };
            field.set(
                between(within.code(low), within.code(high), code >> tag_width, index_bits),
                value,
            );
        }
    }
    if found == Tag::PLACEHOLDER {
        value.fill(0);
    }
    Some(found)
}
