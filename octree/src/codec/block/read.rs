//! Reading one side of a `block` tile. `sampler::forms::block` does the same for eight sides at
//! once.

use super::layout::{BlockDescriptor, TAG_BITS, WHOLE_TAG_MODE, interpolate_code};
use crate::channels::{ChannelField, Channels};
use crate::codec::side_layer::{SideAddress, SideLayer};
use crate::tree::Tag;

/// Writes one side's stored value to `value` and returns its tag, or `None` if the tile is too
/// short.
pub(crate) fn read_side(
    layer: &SideLayer,
    address: SideAddress,
    channels: &Channels,
    value: &mut [u8],
) -> Option<Tag> {
    let bytes = layer.bytes();
    let word_at = |offset: usize| Some(u32::from_le_bytes(*bytes.get(offset..)?.first_chunk()?));
    let mut tag = Tag::PLACEHOLDER;
    for (plane, fields) in channels.planes() {
        let descriptor_number = plane.number * layer.block_count() + address.block;
        let descriptor =
            BlockDescriptor::unpack(word_at(layer.payload_start() + 4 * descriptor_number)?);
        let side_in_block = address.side.wrapping_sub(descriptor.first_side as usize) % 64;

        // Find the endpoints. In a plain block, the side's own value serves as both.
        let tag_bytes = usize::from(plane.has_tags());
        let is_plain = descriptor.index_bits > 7;
        let skipped_bytes = if is_plain { side_in_block * (tag_bytes + plane.bytes) } else { 0 };
        let index_bits = if is_plain { 0 } else { descriptor.index_bits };
        let low_start = descriptor.start as usize + skipped_bytes + tag_bytes;
        let high_start = if index_bits > 0 { low_start + plane.bytes } else { low_start };

        // Extract the side's packed code, which has its tag bits below its index.
        let tag_bits = TAG_BITS[descriptor.tag_mode as usize];
        let code_bits = tag_bits + index_bits;
        let mut code = 0;
        if code_bits > 0 {
            let bit = side_in_block * code_bits as usize;
            code = word_at(high_start + plane.bytes + bit / 8)? >> (bit % 8) & !(!0 << code_bits);
        }
        if plane.has_tags() {
            tag = unpack_tag(
                *bytes.get(low_start - 1)?,
                descriptor.tag_mode,
                code & !(!0 << tag_bits),
            );
        }

        // Interpolate each channel of the plane between the endpoints.
        let low = bytes.get(low_start..low_start + plane.bytes)?;
        let high = bytes.get(high_start..high_start + plane.bytes)?;
        let index = code >> tag_bits;
        for field in fields {
            let in_plane = ChannelField { offset: field.offset - plane.offset, ..*field };
            field.set(
                interpolate_code(in_plane.code(low), in_plane.code(high), index, index_bits),
                value,
            );
        }
    }
    if tag == Tag::PLACEHOLDER {
        value.fill(0);
    }
    Some(tag)
}

/// Puts a side's tag together from its block's shared tag and the side's own bits. Unless those
/// are the whole tag, the lowest marks a placeholder and the next two are the coverage code.
#[inline(always)]
fn unpack_tag(shared_tag: u8, tag_mode: u32, side_bits: u32) -> Tag {
    if tag_mode == WHOLE_TAG_MODE {
        Tag(side_bits as u8)
    } else if side_bits & 1 != 0 {
        Tag::PLACEHOLDER
    } else {
        Tag(shared_tag | (side_bits as u8 >> 1) << 6)
    }
}
