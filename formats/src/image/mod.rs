//! Reading images, told apart by their content, and writing pictures.

mod jpeg;
mod picture;
mod png;
mod raster;

use std::path::Path;

use octex_octree::{Error, Precision, Result};

pub use self::picture::Picture;
pub use self::raster::Raster;
use crate::contain::contain;

const MAX_SIDE: usize = 65_536;
const MAX_PIXELS: usize = 1 << 30;

/// An image's numbers, as its file has them.
pub(crate) enum Samples {
    U8(Vec<u8>),
    U16(Vec<u16>),
}

/// Rows from the top; each pixel is grey, grey and alpha, RGB or RGBA, with straight alpha.
pub(crate) struct Image {
    pub width: usize,
    pub height: usize,
    pub channels: usize,
    pub samples: Samples,
    /// The power that makes its colours linear, if the file says that they are not sRGB.
    pub gamma: Option<f32>,
}

impl Image {
    /// `path` names the image in errors.
    pub fn decode(bytes: &[u8], path: &Path) -> Result<Self> {
        contain(path, || match bytes {
            [0x89, b'P', b'N', b'G', ..] => png::decode(bytes, path),
            [0xff, 0xd8, 0xff, ..] => jpeg::decode(bytes, path),
            _ if bytes.starts_with(b"version https://git-lfs") => Err(Error::invalid(
                path,
                "this is a Git LFS pointer, not the image; run `git lfs pull`",
            )),
            _ => Err(Error::unsupported(path, "not a PNG or JPEG image")),
        })
    }

    pub fn has_alpha(&self) -> bool {
        self.channels.is_multiple_of(2)
    }

    /// Whether any pixel is less than opaque.
    pub fn is_translucent(&self) -> bool {
        let last = self.channels - 1;
        self.has_alpha()
            && match &self.samples {
                Samples::U8(samples) => {
                    samples.chunks_exact(self.channels).any(|pixel| pixel[last] != u8::MAX)
                }
                Samples::U16(samples) => {
                    samples.chunks_exact(self.channels).any(|pixel| pixel[last] != u16::MAX)
                }
            }
    }

    pub fn precision(&self) -> Precision {
        match self.samples {
            Samples::U8(_) => Precision::U8,
            Samples::U16(_) => Precision::U16,
        }
    }
}

/// Refuses a header's size before anything is allocated for it.
fn check_size(width: usize, height: usize, path: &Path) -> Result<()> {
    if width.min(height) == 0 || width.max(height) > MAX_SIDE || width * height > MAX_PIXELS {
        let cause = format!(
            "the image is {width} by {height}; the limits are {MAX_SIDE} a side and {MAX_PIXELS} pixels"
        );
        return Err(Error::unsupported(path, cause));
    }
    Ok(())
}
