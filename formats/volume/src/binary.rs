//! The conventions that OpenVDB and `.zb` files share, as binary formats.

use octex_octree::DataError;
use octex_octree::bytes::{ByteReader, Damage};

/// Reads a string that is preceded by its length, as a `u32`.
pub(crate) fn read_string<'a>(reader: &mut ByteReader<'a>) -> Result<&'a str, Damage> {
    let length = reader.u32()?;
    reader.text(length as usize)
}

/// Converts a fault in the bytes to the error for a damaged file.
pub(crate) fn damaged(Damage(cause): Damage) -> DataError {
    DataError::invalid(format!("the file is damaged: {cause}"))
}
