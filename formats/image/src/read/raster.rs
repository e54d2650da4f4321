//! Reading a [`Raster`] from a file.

use std::path::Path;

use octex_colour::ColourSpace;
use octex_input::input;
use octex_octree::Result;

use super::exif::exif_orientation;
use super::format::DecodeOptions;
use crate::pixels::{AlphaMode, Image, PixelComponent, Raster, TexelDecoding};

impl Raster {
    /// Reads a colour image. Without a `space`, the colour space is the one that the file states,
    /// or else sRGB for integers and linear for floats.
    pub fn read(path: &Path, space: Option<ColourSpace>) -> Result<Self> {
        let encoding = space.map(ColourSpace::encoding);
        Self::read_with_decoding(path, TexelDecoding { encoding, alpha: AlphaMode::Blended })
    }

    /// Reads an image as a mask, whose value is copied to all four components of each pixel. The
    /// value is the alpha if any pixel is translucent, and otherwise the first channel.
    pub fn read_mask(path: &Path) -> Result<Self> {
        Self::read_with_decoding(path, TexelDecoding::single_component(PixelComponent::Opacity))
    }

    /// Reads an image, and interprets its pixels as `decoding` says.
    #[doc(hidden)]
    pub fn read_with_decoding(path: &Path, decoding: TexelDecoding) -> Result<Self> {
        let bytes = input::read(path)?;
        let image = Image::decode(&bytes, path, DecodeOptions::default())?;
        Ok(Self::new(image, decoding, exif_orientation(&bytes, path)?))
    }
}

#[cfg(test)]
mod tests {
    use glam::Vec4;

    use super::*;

    #[test]
    fn a_photograph_is_turned_as_its_exif_says() {
        // Orientation 6 is a quarter turn clockwise, and 8 is a quarter turn anticlockwise.
        for (orientation, size, (white_x, white_y)) in
            [(1, [3, 2], (0, 0)), (3, [3, 2], (2, 1)), (6, [2, 3], (1, 0)), (8, [2, 3], (0, 2))]
        {
            let file = tempfile::NamedTempFile::new().unwrap();
            let mut writer = png::Encoder::new(file.as_file(), 3, 2).write_header().unwrap();
            let tags =
                [&b"MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0"[..], &[orientation], &[0; 6]];
            writer.write_chunk(png::chunk::eXIf, &tags.concat()).unwrap();
            writer.write_image_data(&[255, 0, 0, 0, 0, 0]).unwrap();
            writer.finish().unwrap();
            let raster = Raster::read(file.path(), None).unwrap();
            assert_eq!(raster.size(), size);
            assert_eq!(raster.pixel(white_x, white_y), Vec4::ONE);
        }
    }
}
