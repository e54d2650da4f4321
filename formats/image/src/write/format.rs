//! Choosing the format of an output image.

use std::io::{self, Write};
use std::path::Path;

use octex_octree::{Error, Result};

use super::output::OutputImage;
use super::{exr, png};

/// A format that images can be written in.
#[derive(Clone, Copy, PartialEq)]
pub enum OutputFormat {
    /// PNG of 8 or 16 bits. Colour becomes sRGB with straight alpha.
    Png,
    /// OpenEXR of halves or floats. Colour stays linear and premultiplied.
    Exr,
}

impl OutputFormat {
    /// Returns the format that the extension of `path` asks for.
    pub fn from_path(path: &Path) -> Result<Self> {
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("png") => Ok(Self::Png),
            Some("exr") => Ok(Self::Exr),
            _ => Err(Error::unsupported(
                path,
                "images are written as PNG or OpenEXR, so the name must end in .png or .exr",
            )),
        }
    }
}

impl OutputImage<'_> {
    /// Encodes the image into `file`.
    pub fn write(&self, format: OutputFormat, file: &mut impl Write) -> io::Result<()> {
        match format {
            OutputFormat::Png => png::write(self, file),
            OutputFormat::Exr => exr::write(self, file),
        }
    }
}
