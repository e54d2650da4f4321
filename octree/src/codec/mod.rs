//! The ways a tile's body is stored.

pub(crate) mod block;
pub(crate) mod layer;
pub(crate) mod raw;
pub(crate) mod zip;

#[cfg(test)]
mod tests;

/// How a file stores its tiles. Lookups work alike on all of them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Codec {
    /// Plain values, read in place: the fastest.
    #[default]
    Raw,
    /// Without loss, and the smallest. Tiles are decoded on demand into the shared cache.
    Zip,
    /// Two values per block and a few bits per cell, read in place. It loses a little.
    Block,
}

impl Codec {
    /// Every codec, in the order of their numbers in the file.
    pub const ALL: [Self; 3] = [Self::Raw, Self::Zip, Self::Block];

    /// Its name on the command line and in reports.
    pub fn name(self) -> &'static str {
        ["raw", "zip", "block"][self as usize]
    }
}
