//! Images to paint with.

use std::io::Cursor;
use std::path::Path;
use std::sync::Arc;

use glam::{Mat3, Vec4};
use octex_colour::{ColourSpace, Gamut};
use octex_input::{contain, input};
use octex_octree::{Precision, Primaries, Result};

use super::{DecodeOptions, Image};
use crate::map::{AlphaMode, PixelComponent, TexelDecoding, Texels};
use crate::store::PixelStore;

/// An image as RGBA in linear light, premultiplied, and the way up that a viewer shows it.
pub struct Raster {
    texels: Texels,
    /// As Exif numbers them, from 1 to 8. Cameras set it, and leave the pixels as the sensor had them.
    orientation: u32,
}

impl Raster {
    /// Without a `space` it is what the file says, or else sRGB for whole numbers and linear for floats.
    pub fn read(path: &Path, space: Option<ColourSpace>) -> Result<Self> {
        Self::read_as(
            path,
            TexelDecoding { encoding: space.map(ColourSpace::encoding), alpha: AlphaMode::Blended },
        )
    }

    /// Reads one as a mask in every lane: its alpha if it uses any, or else its first channel.
    pub fn read_mask(path: &Path) -> Result<Self> {
        Self::read_as(path, TexelDecoding::lane(PixelComponent::Opacity))
    }

    #[doc(hidden)]
    pub fn read_as(path: &Path, reading: TexelDecoding) -> Result<Self> {
        let bytes = input::read(path)?;
        let image = Arc::new(Image::decode(&bytes, path, DecodeOptions::default())?);
        let texels = Texels::new(image, reading, &PixelStore::in_memory(), None);
        Ok(Self { texels, orientation: orientation(&bytes, path)? })
    }

    /// The matrix that gives its colours in `primaries`. It leaves data as it is.
    pub fn matrix_to(&self, primaries: Primaries) -> Mat3 {
        self.texels.gamut().and_then(|own| own.to(Gamut::of(primaries))).unwrap_or(Mat3::IDENTITY)
    }

    #[doc(hidden)]
    pub fn precision(&self) -> Precision {
        self.texels.image().samples.precision()
    }

    /// Width and height.
    #[inline]
    pub fn size(&self) -> [u32; 2] {
        let [width, height] = [self.texels.image().width as u32, self.texels.image().height as u32];
        if self.orientation < 5 { [width, height] } else { [height, width] }
    }

    /// The pixel in column `x` and row `y` from the top, which must be within it.
    #[inline]
    pub fn pixel(&self, x: u32, y: u32) -> Vec4 {
        let [width, height] = self.size();
        let x = if matches!(self.orientation, 2 | 3 | 6 | 7) { width - 1 - x } else { x };
        let y = if matches!(self.orientation, 3 | 4 | 7 | 8) { height - 1 - y } else { y };
        let (column, row) = if self.orientation < 5 { (x, y) } else { (y, x) };
        self.texels.get(column as usize, row as usize)
    }
}

/// As Exif numbers them.
pub fn orientation(file: &[u8], path: &Path) -> Result<u32> {
    contain(path, || Ok(stated_orientation(file).unwrap_or(1)))
}

fn stated_orientation(file: &[u8]) -> Option<u32> {
    let mut reader = exif::Reader::new();
    let read = reader.continue_on_error(true).read_from_container(&mut Cursor::new(file));
    let tags = read.or_else(|error| error.distill_partial_result(drop)).ok()?;
    let number = tags.get_field(exif::Tag::Orientation, exif::In::PRIMARY)?.value.get_uint(0)?;
    (1..=8).contains(&number).then_some(number)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_photograph_is_turned_as_its_exif_says() {
        // Six is a quarter turn clockwise, and eight the other way.
        for (number, size, white) in
            [(1, [3, 2], (0, 0)), (3, [3, 2], (2, 1)), (6, [2, 3], (1, 0)), (8, [2, 3], (0, 2))]
        {
            let file = tempfile::NamedTempFile::new().unwrap();
            let mut writer = png::Encoder::new(file.as_file(), 3, 2).write_header().unwrap();
            let tags =
                [&b"MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0"[..], &[number], &[0; 6]];
            writer.write_chunk(png::chunk::eXIf, &tags.concat()).unwrap();
            writer.write_image_data(&[255, 0, 0, 0, 0, 0]).unwrap();
            writer.finish().unwrap();
            let raster = Raster::read(file.path(), None).unwrap();
            assert_eq!((raster.size(), raster.pixel(white.0, white.1)), (size, Vec4::ONE));
        }
    }
}
