//! A rendered picture, such as a preview.

use std::path::Path;

use octex_octree::{Destination, Precision, Primaries, Result};

use super::format::OutputFormat;
use super::output::OutputImage;

/// A rendered picture.
#[derive(Clone, Debug, PartialEq)]
pub struct Picture {
    /// The number of pixels in a row.
    pub width: u32,
    /// The number of rows.
    pub height: u32,
    /// Rec. 709 RGB in linear light, in rows from the top.
    pub pixels: Vec<[f32; 3]>,
}

impl Picture {
    /// Checks that a picture can be written at `path`, whose extension chooses the format.
    pub fn destination(path: &Path) -> Result<Destination> {
        OutputFormat::from_path(path)?;
        Destination::new(path)
    }

    /// Writes the picture as an 8-bit sRGB PNG, or as OpenEXR in linear light.
    pub fn publish(&self, destination: &Destination) -> Result<()> {
        let format = OutputFormat::from_path(destination.path())?;
        let image = OutputImage {
            size: [self.width as usize, self.height as usize],
            channels: 3,
            samples: self.pixels.as_flattened(),
            primaries: Some(Primaries::Rec709),
            precision: Precision::U8,
        };
        destination.publish(|file| image.write(format, file))
    }
}
