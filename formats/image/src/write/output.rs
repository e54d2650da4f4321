//! An image that is ready to be written.

use octex_octree::{Precision, Primaries};

/// The pixels to write, and what they mean.
pub struct OutputImage<'a> {
    /// The width and the height.
    pub size: [usize; 2],
    /// 1 for grey, 2 for grey and alpha, 3 for RGB, or 4 for RGBA.
    pub channels: usize,
    /// The interleaved channels of each pixel, in rows from the top. Colour is linear and
    /// premultiplied.
    pub samples: &'a [f32],
    /// The primaries of the colours, or `None` for data, which is written without conversion.
    pub primaries: Option<Primaries>,
    /// The precision that the file should at least have.
    pub precision: Precision,
}
