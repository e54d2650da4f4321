//! The `block` codec: colour cell compression (Campbell and others, 1986) on blocks of 4³ cells.
//!
//! The channels are grouped into *planes*, each of which is up to three colour channels or any
//! other channel alone. In each plane a block has two endpoints, and each of its sides has an index
//! that picks a point between them.
//!
//! `layout` defines the bytes. `fit` chooses the endpoints, `write` packs them, and `read` unpacks
//! one side at a time.

mod fit;
mod layout;
mod read;
mod write;

pub(crate) use self::layout::{
    BlockDescriptor, INDEX_SCALES, PLAIN_BLOCK, TAG_BITS, WHOLE_TAG_MODE,
};
pub(crate) use self::read::read_side;
use super::interface::{Compression, TileCodec, TileForm};
use super::side_layer::{decode_layers, encode_layers};
use crate::bytes::Damage;
use crate::channels::Channels;
use crate::tree::Tile;

/// Stores lossy blocks that lookups read in place.
pub(super) struct BlockCodec;

impl TileCodec for BlockCodec {
    fn form(&self) -> TileForm {
        TileForm::Block
    }

    fn encode(&self, tile: &Tile, channels: &Channels, out: &mut Vec<u8>) {
        encode_layers(tile, out, |sides, layer_start, out| {
            write::write_blocks(sides, layer_start, channels, out)
        });
    }

    fn decode(&self, body: &[u8], channels: &Channels) -> Result<Tile, Damage> {
        decode_layers(body, channels, |layer, address, value| {
            read_side(layer, address, channels, value)
        })
    }

    fn compression(&self) -> Option<&dyn Compression> {
        None
    }
}
