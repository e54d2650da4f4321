//! An image to paint with.

use std::sync::Arc;

use glam::{Mat3, Vec4};
use octex_colour::Gamut;
use octex_octree::{Precision, Primaries};

use super::decoding::TexelDecoding;
use super::image::Image;
use super::store::PixelStore;
use super::texels::LinearTexels;

/// An image as premultiplied RGBA in linear light, turned the way that a viewer would show it.
pub struct Raster {
    texels: LinearTexels,
    /// The Exif orientation, from 1 to 8. A camera sets this, and stores the pixels as its sensor
    /// saw them.
    orientation: u32,
}

impl Raster {
    /// Makes a raster of a decoded image, which stays in memory.
    pub(crate) fn new(image: Image, decoding: TexelDecoding, orientation: u32) -> Self {
        let texels = LinearTexels::new(Arc::new(image), decoding, &PixelStore::in_memory(), None);
        Self { texels, orientation }
    }

    /// Returns the matrix that converts the image's colours to `primaries`. For data, this is the
    /// identity.
    pub fn matrix_to(&self, primaries: Primaries) -> Mat3 {
        let matrix =
            self.texels.gamut().and_then(|gamut| gamut.matrix_to(Gamut::of_primaries(primaries)));
        matrix.unwrap_or(Mat3::IDENTITY)
    }

    /// Returns the type that the file stored its samples in.
    #[doc(hidden)]
    pub fn precision(&self) -> Precision {
        self.texels.image().samples.precision()
    }

    /// Returns the width and the height.
    #[inline]
    pub fn size(&self) -> [u32; 2] {
        let width = self.texels.image().width as u32;
        let height = self.texels.image().height as u32;
        if self.is_transposed() { [height, width] } else { [width, height] }
    }

    /// Returns the pixel in column `x` and row `y` from the top, which must be within the image.
    #[inline]
    pub fn pixel(&self, x: u32, y: u32) -> Vec4 {
        let [width, height] = self.size();
        // Every orientation is some combination of two flips and a transposition.
        let x = if matches!(self.orientation, 2 | 3 | 6 | 7) { width - 1 - x } else { x };
        let y = if matches!(self.orientation, 3 | 4 | 7 | 8) { height - 1 - y } else { y };
        let (column, row) = if self.is_transposed() { (y, x) } else { (x, y) };
        self.texels.get(column as usize, row as usize)
    }

    /// Returns whether the stored rows are shown as columns.
    #[inline]
    fn is_transposed(&self) -> bool {
        self.orientation >= 5
    }
}
