//! The ways a tile's body is stored.

pub(crate) mod layer;
pub(crate) mod raw;

use crate::file::Damage;
use crate::{Channels, Tile};

/// How a file stores its tiles. Lookups work alike on all of them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Codec {
    /// Plain values, read in place: the fastest.
    #[default]
    Raw,
}

impl Codec {
    /// Every codec, in the order of their numbers in the file.
    pub const ALL: [Self; 1] = [Self::Raw];

    /// Its name on the command line and in reports.
    pub fn name(self) -> &'static str {
        ["raw"][self as usize]
    }

    pub(crate) fn encode(self, tile: &Tile, out: &mut Vec<u8>) {
        raw::encode(tile, out);
    }

    pub(crate) fn decode(self, body: &[u8], channels: &Channels) -> Result<Tile, Damage> {
        raw::decode(body, channels)
    }
}
