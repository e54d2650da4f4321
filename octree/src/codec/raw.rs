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
    layer::encode(tile, out, |sides, _, out| {
        let mixed = layer::are_mixed(sides);
        for side in sides {
            if mixed {
                out.push(side.tag.0);
            }
            append_short(out, side.value);
        }
    });
}

pub(crate) fn decode(body: &[u8], channels: &Channels) -> Result<Tile, Damage> {
    layer::decode(body, channels, read)
}

/// The bytes from one record to the next.
#[inline(always)]
pub(crate) fn stride(layer: &Layer, value_bytes: usize) -> usize {
    value_bytes + usize::from(layer.is_mixed())
}

/// Writes one side's value and returns its tag; `None` if the tile is too short.
#[inline(always)]
pub(crate) fn read(layer: &Layer, address: Address, value: &mut [u8]) -> Option<Tag> {
    let stride = stride(layer, value.len());
    let record = layer.bytes().get(layer.payload() + address.side * stride..)?.get(..stride)?;
    value.copy_from_slice(&record[stride - value.len()..]);
    Some(if layer.is_mixed() { Tag(record[0]) } else { layer.shared_tag() })
}
