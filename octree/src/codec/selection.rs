//! The list of codecs, and the choice of an implementation for each.

use super::block::BlockCodec;
use super::interface::TileCodec;
use super::raw::RawCodec;
use super::zip::ZipCodec;

/// How a file stores its tiles. Lookups work alike on all of them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Codec {
    /// Stores plain values, which lookups read in place. This is the fastest codec.
    #[default]
    Raw,
    /// Compresses without loss, and gives the smallest files. Tiles are decoded on demand into the
    /// shared cache.
    Zip,
    /// Stores two values for each block and a few bits for each cell, which lookups read in place.
    /// This loses a little precision.
    Block,
}

impl Codec {
    /// Every codec, in the order of their numbers in the file.
    pub const ALL: [Self; 3] = [Self::Raw, Self::Zip, Self::Block];

    /// Returns the codec's name in options and reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Raw => "raw",
            Self::Zip => "zip",
            Self::Block => "block",
        }
    }

    /// Returns the code that reads and writes this codec's tiles.
    pub(crate) fn implementation(self) -> &'static dyn TileCodec {
        match self {
            Self::Raw => &RawCodec,
            Self::Zip => &ZipCodec,
            Self::Block => &BlockCodec,
        }
    }
}
