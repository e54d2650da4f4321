//! What the baker asks of whatever colours a surface.

use octex_octree::{Bounds, Channels, Result};

use crate::{Part, Piece, Polygon};

/// The values on a [`Surface`](crate::Surface). Every `value` has one number per channel, in linear
/// light and premultiplied, and is a function of the other arguments alone.
pub trait Source: Sync {
    /// The channels of the texture to be made.
    fn channels(&self) -> &Channels;

    /// The size in texture space of the finest detail on `part`; infinite if it has none.
    fn texel_size(&self, part: Part) -> f64;

    /// Writes the mean over `piece`.
    fn average(&self, piece: &Piece, value: &mut [f32]);

    /// If `part` is known to have one value all over `outline`, which is its share of `bounds`,
    /// writes it and returns true. The baker then goes no finer there.
    fn constant(&self, part: Part, outline: &Polygon, bounds: &Bounds, value: &mut [f32]) -> bool;

    /// The most bytes that it may yet take in memory, beyond what it has.
    fn memory_to_come(&self) -> u64 {
        0
    }

    /// Fails if some value so far could not be read. The baker asks before it keeps any.
    fn check(&self) -> Result<()> {
        Ok(())
    }
}
