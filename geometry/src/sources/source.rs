//! The interface between a source of values and the baker.

use glam::Vec4;
use octex_octree::{Bounds, Channels, Result};

use crate::pieces::{Part, Piece, Polygon};

/// The values on a [`Surface`](crate::Surface).
///
/// Every `value` has one number for each channel, in linear light and with premultiplied alpha. A
/// value must depend only on the other arguments of the call that writes it.
pub trait Source: Sync {
    /// Returns the channels of the texture that is to be made.
    fn channels(&self) -> &Channels;

    /// Returns the size in texture space of the finest detail on `part`. The size is infinite if
    /// the part has no detail.
    fn texel_size(&self, part: Part) -> f64;

    /// Writes the mean value over `piece`.
    fn average(&self, piece: &Piece, value: &mut [f32]);

    /// Returns an empty batch, if the source can average many pieces together faster than
    /// [`Source::average`] can average them one at a time.
    fn batch(&self) -> Option<Box<dyn PieceBatch + '_>> {
        None
    }

    /// Tells whether `part` is known to have a single value all over `outline`, and if so writes
    /// that value. The outline is the portion of the part that lies in `bounds`. The baker makes no
    /// finer cells where the value is constant.
    fn constant_value(
        &self,
        part: Part,
        outline: &Polygon,
        bounds: &Bounds,
        value: &mut [f32],
    ) -> bool;

    /// Returns the largest number of bytes that the source may still allocate.
    fn pending_memory(&self) -> u64 {
        0
    }

    /// Fails if any value so far could not be read. The baker calls this before it keeps a value.
    fn check(&self) -> Result<()> {
        Ok(())
    }
}

/// A list of pieces whose mean values are computed together.
pub trait PieceBatch {
    /// Adds a piece to the batch.
    fn add(&mut self, piece: &Piece);

    /// Replaces `values` with the values of the pieces, in order, and empties the batch. A value
    /// takes one vector for every four channels, and its last vector is padded with zeros.
    fn finish(&mut self, values: &mut Vec<Vec4>);
}
