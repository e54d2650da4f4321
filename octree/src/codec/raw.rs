//! The `raw` codec: a layer's payload is one record per side.
//!
//! ```text
//! record = tag (u8, unless the layer has a shared one) | value
//! ```

use super::layer::{self, Address, Layer};
use crate::file::Damage;
use crate::tile::append_short;
use crate::{Channels, Side, Tag, Tile};

pub(crate) fn encode(tile: &Tile, out: &mut Vec<u8>) {
    if tile.cells().count() == tile.len() && !tile.is_empty() {
        let is_mixed = layer::head(tile.heads().iter().copied(), out);
        return payload(tile.sides(), is_mixed, tile.len() * (1 + tile.value_bytes()), out);
    }
    layer::encode(tile, out, |sides, _, out| {
        payload(sides.iter().copied(), layer::are_mixed(sides), 0, out)
    });
}

#[inline]
fn payload<'a>(
    sides: impl Iterator<Item = Side<'a>>,
    is_mixed: bool,
    room: usize,
    out: &mut Vec<u8>,
) {
    out.reserve(room);
    for side in sides {
        match (is_mixed, side.value) {
            (true, &[r, g, b]) => out.extend_from_slice(&[side.tag.0, r, g, b]),
            (_, value) => {
                out.extend(is_mixed.then_some(side.tag.0));
                append_short(out, value);
            }
        }
    }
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
