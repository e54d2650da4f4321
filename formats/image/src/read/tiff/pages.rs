//! Reading the pages of a TIFF as the slices of a volume.

use std::io::Cursor;
use std::path::Path;

use octex_input::catch_decoder_panic;
use octex_octree::Result;
use tiff::TiffResult;
use tiff::decoder::Decoder;
use tiff::decoder::ifd::Value;
use tiff::tags::Tag;

use super::page::{PageRequest, damaged, decode_page};
use crate::pixels::Image;
use crate::read::format::MAX_IMAGE_SIZE;

/// What a TIFF says about itself as a whole.
pub struct TiffPages {
    /// The number of pages.
    pub count: usize,
    /// The first page's description, in which ImageJ and OME say what the pages are.
    pub description: String,
    /// The pixels in each unit of length, along x and y.
    pub resolution: [Option<f64>; 2],
}

impl TiffPages {
    /// Counts the pages of a TIFF, and decodes none of them.
    pub fn read(bytes: &[u8], path: &Path) -> Result<Self> {
        catch_decoder_panic(path, || Self::scan(bytes).map_err(|error| damaged(path, error)))
    }

    /// Decodes one page, counting from 0. Signed integers become floats of the same value.
    pub fn decode_slice(bytes: &[u8], path: &Path, page: usize) -> Result<Image> {
        let image =
            catch_decoder_panic(path, || decode_page(bytes, path, PageRequest::Slice(page)))?;
        image.ensure_finite(false).map_err(|error| error.in_file(path))
    }

    fn scan(bytes: &[u8]) -> TiffResult<Self> {
        let mut decoder = Decoder::new(Cursor::new(bytes))?;
        let description = decoder.get_tag_ascii_string(Tag::ImageDescription).unwrap_or_default();
        let resolution =
            [Tag::XResolution, Tag::YResolution].map(|tag| match decoder.get_tag(tag) {
                Ok(Value::Rational(numerator @ 1.., denominator @ 1..)) => {
                    Some(f64::from(numerator) / f64::from(denominator))
                }
                _ => None,
            });
        // Counting stops once there are more pages than any volume can have.
        let mut count = 1;
        while decoder.more_images() && count <= MAX_IMAGE_SIZE {
            decoder.next_image()?;
            count += 1;
        }
        Ok(Self { count, description, resolution })
    }
}
