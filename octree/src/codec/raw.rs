//! The `raw` codec: a layer's payload is one record per side.
//!
//! ```text
//! record = tag (u8, unless the layer has a shared one) | value
//! ```

use super::layer::{self, Address, Layer};
use crate::file::Damage;
use crate::tile::append_short;
use crate::{Channels, Tag, Tile};

pub(crate) fn encode(tile: &Tile, out: &mut Vec<u8>) {
    layer::encode(tile, out, |sides, shared_tag, out| {
        for side in sides {
            if !shared_tag {
                out.push(side.tag.0);
            }
            append_short(out, side.value);
        }
    });
}

pub(crate) fn decode(body: &[u8], channels: &Channels) -> Result<Tile, Damage> {
    layer::decode(body, channels, |layer, address, out| {
        let (tag, value) = read(layer, address, channels)?;
        append_short(out, value);
        Some(tag)
    })
}

/// The bytes from one record to the next.
#[inline(always)]
pub(crate) fn stride(layer: &Layer, value_bytes: usize) -> usize {
    value_bytes + usize::from(layer.is_mixed())
}

/// One side's tag and value; `None` if the tile is too short.
#[inline(always)]
pub(crate) fn read<'a>(
    layer: &Layer<'a>,
    address: Address,
    channels: &Channels,
) -> Option<(Tag, &'a [u8])> {
    let stride = stride(layer, channels.value_bytes());
    let record = layer.bytes().get(layer.payload() + address.side * stride..)?.get(..stride)?;
    Some(if layer.is_mixed() {
        (Tag(record[0]), &record[1..])
    } else {
        (layer.shared_tag(), record)
    })
}
