//! The `raw` codec, in which a side layer's payload is one plain entry for each side.
//!
//! ```text
//! entry = tag (u8, unless the layer has a shared tag) | value
//! ```

use super::interface::{Compression, TileCodec, TileForm};
use super::side_layer::{
    SideAddress, SideLayer, decode_layers, encode_layers, have_mixed_tags, write_layer_masks,
};
use crate::bytes::Damage;
use crate::channels::Channels;
use crate::tree::{Side, Tag, Tile, append_value};

/// Stores plain values that lookups read in place.
pub(super) struct RawCodec;

impl TileCodec for RawCodec {
    fn form(&self) -> TileForm {
        TileForm::Raw
    }

    fn encode(&self, tile: &Tile, _: &Channels, out: &mut Vec<u8>) {
        // Most tiles have one side for each cell, so their sides need not be sorted into layers.
        if tile.cells().count() == tile.len() && !tile.is_empty() {
            let is_mixed = write_layer_masks(tile.cells_and_tags().iter().copied(), out);
            out.reserve(tile.len() * (1 + tile.value_bytes()));
            write_entries(tile.sides(), is_mixed, out);
        } else {
            encode_layers(tile, out, |sides, _, out| {
                write_entries(sides.iter().copied(), have_mixed_tags(sides), out)
            });
        }
    }

    fn decode(&self, body: &[u8], channels: &Channels) -> Result<Tile, Damage> {
        decode_layers(body, channels, read_side)
    }

    fn compression(&self) -> Option<&dyn Compression> {
        None
    }
}

#[inline]
fn write_entries<'a>(sides: impl Iterator<Item = Side<'a>>, is_mixed: bool, out: &mut Vec<u8>) {
    for side in sides {
        match (is_mixed, side.value) {
            (true, &[r, g, b]) => out.extend_from_slice(&[side.tag.0, r, g, b]),
            (_, value) => {
                out.extend(is_mixed.then_some(side.tag.0));
                append_value(out, value);
            }
        }
    }
}

/// Writes one side's stored value to `value` and returns its tag, or `None` if the tile is too
/// short.
#[inline(always)]
pub(crate) fn read_side(layer: &SideLayer, address: SideAddress, value: &mut [u8]) -> Option<Tag> {
    let stride = value.len() + usize::from(layer.is_mixed());
    let entry =
        layer.bytes().get(layer.payload_start() + address.side * stride..)?.get(..stride)?;
    value.copy_from_slice(&entry[stride - value.len()..]);
    Some(if layer.is_mixed() { Tag(entry[0]) } else { layer.shared_tag() })
}
