//! Images to paint with.

use std::path::Path;
use std::sync::Arc;

use glam::Vec4;
use octex_octree::Result;

use super::Image;
use crate::map::{Alpha, Reading, Texels};
use crate::{ColourSpace, input};

/// An image as RGBA in linear light, premultiplied.
pub struct Raster(Texels);

impl Raster {
    /// Reads a PNG or JPEG. Without a `space` it is what the file says, or else sRGB.
    pub fn read(path: &Path, space: Option<ColourSpace>) -> Result<Self> {
        Self::read_as(path, Reading { space, alpha: Alpha::Blended })
    }

    /// Reads one as a mask in every lane: its alpha if it uses any, or else its first channel.
    pub fn read_mask(path: &Path) -> Result<Self> {
        Self::read_as(path, Reading { space: Some(ColourSpace::Raw), alpha: Alpha::Only })
    }

    fn read_as(path: &Path, reading: Reading) -> Result<Self> {
        Ok(Self(Texels::new(Arc::new(Image::decode(&input::read(path)?, path)?), reading)))
    }

    /// Width and height.
    pub fn size(&self) -> [u32; 2] {
        [self.0.image().width as u32, self.0.image().height as u32]
    }

    /// The pixel in column `x` and row `y` from the top, which must be within it.
    #[inline]
    pub fn pixel(&self, x: u32, y: u32) -> Vec4 {
        self.0.get(x as usize, y as usize)
    }
}
