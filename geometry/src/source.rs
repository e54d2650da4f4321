//! What the baker asks of whatever colours a surface.

use glam::Vec4;
use octex_octree::{Bounds, Channels, MAX_CHANNELS, Result};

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

    /// A faster way to [`Source::average`] many pieces, if it has one.
    fn batch(&self) -> Option<Box<dyn PieceBatch + '_>> {
        None
    }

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

/// Pieces whose means are wanted together.
pub trait PieceBatch {
    /// Takes one more.
    fn add(&mut self, piece: &Piece);

    /// Replaces `values` with those of its pieces in turn, and starts again. Each has a vector for every
    /// four channels, with zeros to fill the last.
    fn finish(&mut self, values: &mut Vec<Vec4>);
}

/// The batch of a source that has none, or of one that is known to be `constant`.
pub(crate) struct Singly<'a> {
    pub source: &'a dyn Source,
    pub constant: Option<&'a [f32]>,
    pub values: Vec<Vec4>,
}

impl PieceBatch for Singly<'_> {
    fn add(&mut self, piece: &Piece) {
        let mut value = [0.0; MAX_CHANNELS];
        let count = self.source.channels().len();
        match self.constant {
            Some(constant) => value[..count].copy_from_slice(constant),
            None => self.source.average(piece, &mut value[..count]),
        }
        self.values.extend(
            value.as_chunks().0[..count.div_ceil(4)].iter().map(|&four| Vec4::from_array(four)),
        );
    }

    fn finish(&mut self, values: &mut Vec<Vec4>) {
        std::mem::swap(values, &mut self.values);
        self.values.clear();
    }
}
