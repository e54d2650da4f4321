//! The `zip` codec: each tile is predicted from its parent, and what is left is range coded.
//!
//! A tile has too few cells to learn from, so the predictor's weights and every probability are
//! trained once for the file and kept in its header. Encoding, decoding and training all run the
//! one description of a tile, in `shape.rs` and `values.rs`, through a different [`Coder`].

mod around;
mod dense;
mod ledger;
mod model;
mod range;
mod shape;
mod values;

use self::dense::Dense;
pub(crate) use self::model::Model;
use self::values::Features;
use crate::file::Damage;
use crate::{Channels, Tile, TileId};

/// One end of a stream of bits. Each call is given the true value, which a decoder ignores, and
/// returns the value that was coded.
trait Coder {
    fn bit(&mut self, context: usize, bit: bool) -> bool;

    /// Bits that are as likely to be 0 as 1.
    fn plain(&mut self, count: u32, bits: u64) -> u64;

    /// Hears what a predictor saw, what it should have added, and how rough the place is.
    fn observe(&mut self, _predictor: usize, _features: &Features, _target: i64, _roughness: i64) {}
}

/// A tile with what it is predicted from.
pub(crate) struct Family<'a> {
    pub id: TileId,
    pub tile: &'a Tile,
    /// `None` for the root.
    pub parent: Option<&'a Tile>,
}

/// Codes the shape and then the values. A decoder passes an empty tile as the truth.
fn code(coder: &mut impl Coder, family: &Family, model: &Model, channels: &Channels) -> Dense {
    let parent = family
        .parent
        .map_or_else(|| Dense::above_root(channels), |parent| Dense::of(parent, channels));
    let truth = Dense::of(family.tile, channels);
    let mut tile = shape::code(coder, family.id, &parent, &truth);
    values::code(coder, family.id, &parent, &truth, &mut tile, model, channels);
    tile
}

/// Fails if some cell has no parent, which no builder allows.
pub(crate) fn encode(
    family: &Family,
    model: &Model,
    channels: &Channels,
    out: &mut Vec<u8>,
) -> Result<(), Damage> {
    let mut encoder = range::Encoder::new(&model.probabilities, out);
    let coded = code(&mut encoder, family, model, channels);
    encoder.finish();
    Damage::unless(coded.tags.len() == family.tile.len(), "a cell has no parent")
}

/// Whatever the bytes, this does a bounded amount of work and gives a tile of a legal size.
pub(crate) fn decode(
    body: &[u8],
    id: TileId,
    parent: Option<&Tile>,
    model: &Model,
    channels: &Channels,
) -> Result<Tile, Damage> {
    Damage::unless(parent.is_some() || id == TileId::ROOT, "its parent is missing")?;
    let mut decoder = range::Decoder::new(&model.probabilities, body);
    let tile = code(
        &mut decoder,
        &Family { id, tile: &Tile::with_capacity(channels, 0), parent },
        model,
        channels,
    );
    Damage::unless(
        decoder.ended_well() && !tile.tags.is_empty(),
        "its code does not end with its bytes",
    )?;
    Ok(tile.to_tile(channels))
}
