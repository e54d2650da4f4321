//! The `zip` codec, which predicts each tile from its parent and range codes what is left.
//!
//! `docs/reference/zip-codec.md` specifies the format. A tile has too few cells to learn from, so
//! the predictors' weights and every probability are trained once for the file, and kept in its
//! header.
//!
//! The syntax of a tile is written only once, against the `BitCoder` trait of `bit_coder`.
//! Encoding, decoding, training and measuring each run that syntax with a different coder.
//!
//! 1. `dense` spreads a tile over a grid in which neighbours are easy to find.
//! 2. `syntax` codes which cells exist (`occupancy`), then their `tags`, then their `values`.
//! 3. For each value, `neighbours` gathers the sides that are already known, `prediction` turns
//!    them into features, and `residual` codes the error of the prediction.
//! 4. Every bit has a context, which `contexts` numbers. The `model` holds the probability of each
//!    context, `training` estimates it, and `range_coder` turns the bits into bytes.
//!
//! `cost` measures where the bytes of a file go.

mod bit_coder;
mod contexts;
mod cost;
mod dense;
mod model;
mod neighbours;
mod occupancy;
mod prediction;
mod range_coder;
mod residual;
mod syntax;
mod tags;
mod training;
mod values;

pub(crate) use self::cost::ZipCost;
pub(crate) use self::model::ZipModel;
use self::range_coder::{RangeDecoder, RangeEncoder};
use self::syntax::code_tile;
use super::interface::{Compression, CompressionModel, TileCodec, TileForm, TileWithParent};
use super::raw::RawCodec;
use crate::bytes::Damage;
use crate::channels::Channels;
use crate::tree::{Tile, TileId};

/// Stores compressed tiles, which are expanded to the `raw` form for lookups.
pub(super) struct ZipCodec;

impl TileCodec for ZipCodec {
    fn form(&self) -> TileForm {
        RawCodec.form()
    }

    fn encode(&self, tile: &Tile, channels: &Channels, out: &mut Vec<u8>) {
        RawCodec.encode(tile, channels, out);
    }

    fn decode(&self, body: &[u8], channels: &Channels) -> Result<Tile, Damage> {
        RawCodec.decode(body, channels)
    }

    fn compression(&self) -> Option<&dyn Compression> {
        Some(self)
    }

    /// The tiles are so small that an index at half load would be a sixth of the file.
    fn max_index_load(&self) -> f64 {
        0.85
    }
}

impl Compression for ZipCodec {
    fn train(&self, samples: &[TileWithParent], channels: &Channels) -> Box<dyn CompressionModel> {
        Box::new(training::train_model(samples, channels))
    }

    fn parse_model(
        &self,
        bytes: &[u8],
        channels: &Channels,
    ) -> Result<Box<dyn CompressionModel>, Damage> {
        Ok(Box::new(ZipModel::parse(bytes, channels)?))
    }
}

impl CompressionModel for ZipModel {
    fn to_bytes(&self) -> Vec<u8> {
        self.serialise()
    }

    fn compress(
        &self,
        source: &TileWithParent,
        channels: &Channels,
        out: &mut Vec<u8>,
    ) -> Result<(), Damage> {
        let mut encoder = RangeEncoder::new(&self.probabilities, out);
        let coded = code_tile(&mut encoder, source, self, channels);
        encoder.finish();
        // The syntax visits only the children of the parent's cells, so it leaves any orphan out.
        Damage::unless(coded.tags.len() == source.tile.len(), "a cell has no parent")
    }

    fn decompress(
        &self,
        body: &[u8],
        id: TileId,
        parent: Option<&Tile>,
        channels: &Channels,
    ) -> Result<Tile, Damage> {
        Damage::unless(parent.is_some() || id == TileId::ROOT, "the parent tile is missing")?;
        let mut decoder = RangeDecoder::new(&self.probabilities, body);
        let no_source = TileWithParent { id, tile: &Tile::with_capacity(channels, 0), parent };
        let coded = code_tile(&mut decoder, &no_source, self, channels);
        let is_complete = decoder.has_used_every_byte() && !coded.tags.is_empty();
        Damage::unless(is_complete, "the compressed data does not end where the tile does")?;
        Ok(coded.to_tile(channels))
    }
}
