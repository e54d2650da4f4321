//! Packing the blocks of a side layer.

use super::fit::BlockFit;
use super::layout::{BlockDescriptor, PLAIN_BLOCK, TAG_BITS, WHOLE_TAG_MODE};
use crate::channels::{ChannelField, ChannelPlane, Channels};
use crate::tree::{Side, Tag};

/// Appends the payload of a layer that starts at `layer_start` in `out`.
pub(super) fn write_blocks(
    sides: &[Side],
    layer_start: usize,
    channels: &Channels,
    out: &mut Vec<u8>,
) {
    let blocks: Vec<&[Side]> = sides.chunk_by(|a, b| a.cell.block() == b.cell.block()).collect();
    let mut descriptor_offset = out.len();
    out.resize(out.len() + 4 * blocks.len() * channels.planes().count(), 0);
    for (plane, fields) in channels.planes() {
        let mut first_side = 0;
        for sides in &blocks {
            let start = (out.len() - layer_start) as u32;
            let (index_bits, tag_mode) = write_block(sides, plane, fields, channels, out);
            let descriptor =
                BlockDescriptor { start, first_side: first_side % 64, index_bits, tag_mode };
            out[descriptor_offset..][..4].copy_from_slice(&descriptor.pack().to_le_bytes());
            descriptor_offset += 4;
            first_side += sides.len() as u32;
        }
    }
    // With this padding and the checksum after it, lookups can read four bytes at any code and
    // eight bytes at any tag.
    out.extend([0; 3]);
}

/// How the tags of one block are stored.
struct TagCoding {
    /// An index into [`TAG_BITS`].
    mode: u32,
    /// The bits that the block's tags have in common.
    shared_tag: u8,
    /// Returns the bits that a side stores for itself.
    side_bits: fn(Tag) -> u32,
}

impl TagCoding {
    /// The coding of a plane that carries no tags.
    const NONE: Self = Self { mode: 0, shared_tag: 0, side_bits: |_| 0 };

    /// Returns the cheapest coding that keeps the tags of `sides` exactly.
    fn cheapest_for(sides: &[Side]) -> Self {
        let value_tags =
            || sides.iter().map(|side| side.tag).filter(|&tag| tag != Tag::PLACEHOLDER);
        let first = value_tags().next().unwrap_or(Tag::PLACEHOLDER);
        if sides.iter().all(|side| side.tag == first) {
            Self { mode: 0, shared_tag: first.0, side_bits: |_| 0 }
        } else if value_tags().all(|tag| tag == first) {
            Self { mode: 1, shared_tag: first.0, side_bits: |tag| (tag == Tag::PLACEHOLDER).into() }
        } else if value_tags().all(|tag| tag.flags() == first.flags()) {
            let side_bits =
                |tag: Tag| u32::from(tag == Tag::PLACEHOLDER) | u32::from(tag.coverage_code()) << 1;
            Self { mode: 2, shared_tag: first.flags().bits(), side_bits }
        } else {
            Self { mode: WHOLE_TAG_MODE, shared_tag: 0, side_bits: |tag| tag.0.into() }
        }
    }
}

/// Appends one plane of one block, and returns the index bits and the tag mode for its descriptor.
fn write_block(
    sides: &[Side],
    plane: ChannelPlane,
    fields: &[ChannelField],
    channels: &Channels,
    out: &mut Vec<u8>,
) -> (u32, u32) {
    let tags = if plane.has_tags() { TagCoding::cheapest_for(sides) } else { TagCoding::NONE };
    let tag_bits = TAG_BITS[tags.mode as usize];
    let tag_bytes = usize::from(plane.has_tags());
    let is_smaller_than_plain = |fit: &BlockFit| {
        let code_bytes = (sides.len() * (fit.index_bits + tag_bits) as usize).div_ceil(8);
        tag_bytes + plane.bytes * fit.stored_endpoints().len() + code_bytes
            < sides.len() * (tag_bytes + plane.bytes)
    };
    let role = channels[plane.first_channel].role;
    let Some(fit) = BlockFit::find(sides, fields, role).filter(is_smaller_than_plain) else {
        for side in sides {
            out.extend(plane.has_tags().then_some(side.tag.0));
            out.extend_from_slice(&side.value[plane.offset..][..plane.bytes]);
        }
        return (PLAIN_BLOCK, 0);
    };

    out.extend(plane.has_tags().then_some(tags.shared_tag));
    for endpoint in fit.stored_endpoints() {
        for (field, &code) in fields.iter().zip(endpoint) {
            field.append(code, out);
        }
    }
    // The sides' codes are packed with no gaps, from the lowest bit of each byte up.
    let mut pending = 0;
    let mut pending_bits = 0;
    for (side, index) in sides.iter().zip(fit.indices) {
        pending |= ((tags.side_bits)(side.tag) | u32::from(index) << tag_bits) << pending_bits;
        pending_bits += tag_bits + fit.index_bits;
        while pending_bits >= 8 {
            out.push(pending as u8);
            pending >>= 8;
            pending_bits -= 8;
        }
    }
    out.extend((pending_bits > 0).then_some(pending as u8));
    (fit.index_bits, tags.mode)
}
