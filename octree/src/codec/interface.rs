//! What the file, the builder and the sampler need from a codec.
//!
//! These traits are called once for each tile that is written or loaded, and never for each lookup.
//! The sampler is compiled separately for each [`TileForm`].

use std::panic::{RefUnwindSafe, UnwindSafe};

use crate::bytes::Damage;
use crate::channels::Channels;
use crate::tree::{Tile, TileId};

/// A layout of a tile's bytes that lookups can read directly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TileForm {
    /// Each side has a plain value.
    Raw,
    /// Each block has two endpoints, and each side has an index between them.
    Block,
}

/// One way to store a texture's tiles.
pub(crate) trait TileCodec: Sync {
    /// Returns the form in which lookups read this codec's tiles.
    fn form(&self) -> TileForm;

    /// Appends `tile` to `out` in that form.
    fn encode(&self, tile: &Tile, channels: &Channels, out: &mut Vec<u8>);

    /// Reads a whole tile back from that form, and checks it against the rules of the format.
    fn decode(&self, body: &[u8], channels: &Channels) -> Result<Tile, Damage>;

    /// Returns the compression that lies between the file and that form. With `None`, the file
    /// holds the form itself, and lookups can read a mapped file in place.
    fn compression(&self) -> Option<&dyn Compression>;

    /// Returns the fraction of the index's slots that may be filled. A fuller index is smaller, but
    /// takes longer to search.
    fn max_index_load(&self) -> f64 {
        0.5
    }
}

/// A compression that predicts each tile from its parent, with a model that is trained for each
/// file.
pub(crate) trait Compression {
    /// Trains a model on a sample of a file's tiles.
    fn train(&self, samples: &[TileWithParent], channels: &Channels) -> Box<dyn CompressionModel>;

    /// Reads a model back from the bytes that [`CompressionModel::to_bytes`] returned.
    fn parse_model(
        &self,
        bytes: &[u8],
        channels: &Channels,
    ) -> Result<Box<dyn CompressionModel>, Damage>;
}

/// Compresses and decompresses the tiles of one file. An open texture keeps its model, so a model
/// must have every auto trait that `Texture` has.
pub(crate) trait CompressionModel: Send + Sync + UnwindSafe + RefUnwindSafe {
    /// Returns the model as the file's header stores it.
    fn to_bytes(&self) -> Vec<u8>;

    /// Appends a compressed tile to `out`. Fails if some cell has no parent, which no builder
    /// allows.
    fn compress(
        &self,
        tile: &TileWithParent,
        channels: &Channels,
        out: &mut Vec<u8>,
    ) -> Result<(), Damage>;

    /// Decompresses a tile. Whatever the bytes are, this does a bounded amount of work and returns
    /// a tile of a legal size.
    fn decompress(
        &self,
        body: &[u8],
        id: TileId,
        parent: Option<&Tile>,
        channels: &Channels,
    ) -> Result<Tile, Damage>;
}

/// A tile together with the tile that it is predicted from.
pub(crate) struct TileWithParent<'a> {
    pub id: TileId,
    pub tile: &'a Tile,
    /// Only the root has no parent.
    pub parent: Option<&'a Tile>,
}
