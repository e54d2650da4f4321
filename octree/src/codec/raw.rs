//! The `raw` codec: a layer's payload is one record per side.
//!
//! ```text
//! record = tag (u8, unless the layer has a shared one) | value
//! ```

use super::layer::{self, Address, Layer};
use crate::file::Damage;
use crate::{Channels, Tag, Tile};

pub(crate) fn encode(tile: &Tile, out: &mut Vec<u8>) {
    layer::encode(tile, out, |sides, shared_tag, out| {
        for side in sides {
            if !shared_tag {
                out.push(side.tag.0);
            }
            out.extend_from_slice(side.value);
        }
    });
}

pub(crate) fn decode(body: &[u8], channels: &Channels) -> Result<Tile, Damage> {
    layer::decode(body, channels, |layer, address, out| {
        let (tag, value) = read(layer, address, channels)?;
        out.extend_from_slice(value);
        Some(tag)
    })
}

/// The bytes from one record to the next.
#[inline(always)]
pub(crate) fn stride(layer: &Layer, value_bytes: usize) -> usize {
    value_bytes + usize::from(layer.shared_tag.is_none())
}

/// One side's tag and value; `None` if the tile is too short.
#[inline(always)]
pub(crate) fn read<'a>(
    layer: &Layer<'a>,
    address: Address,
    channels: &Channels,
) -> Option<(Tag, &'a [u8])> {
    let stride = stride(layer, channels.value_bytes());
    let record = layer.bytes.get(layer.payload + address.side * stride..)?.get(..stride)?;
    Some(match layer.shared_tag {
        Some(tag) => (tag, record),
        None => (Tag(record[0]), &record[1..]),
    })
}
