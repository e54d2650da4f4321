//! Reading the orientation of a photograph from its Exif tags.

use std::io::Cursor;
use std::path::Path;

use octex_input::catch_decoder_panic;
use octex_octree::Result;

const UPRIGHT: u32 = 1;

/// Returns the Exif orientation of an image file, from 1 to 8. A file that states none is upright,
/// which is 1.
pub fn exif_orientation(bytes: &[u8], path: &Path) -> Result<u32> {
    catch_decoder_panic(path, || Ok(stated_orientation(bytes).unwrap_or(UPRIGHT)))
}

fn stated_orientation(bytes: &[u8]) -> Option<u32> {
    // Damage to some other tag must not hide the orientation.
    let tags = exif::Reader::new()
        .continue_on_error(true)
        .read_from_container(&mut Cursor::new(bytes))
        .or_else(|error| error.distill_partial_result(drop))
        .ok()?;
    let number = tags.get_field(exif::Tag::Orientation, exif::In::PRIMARY)?.value.get_uint(0)?;
    (1..=8).contains(&number).then_some(number)
}
