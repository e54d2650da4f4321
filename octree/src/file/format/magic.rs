//! The first bytes by which textures and looks are recognised.

use std::path::Path;

use crate::system::{PositionedIo, open_without_blocking};

pub(crate) const TEXTURE_MAGIC: [u8; 8] = *b"\x89OTX\r\n\x1a\n";
pub(crate) const LOOK_MAGIC: [u8; 8] = *b"\x89OTL\r\n\x1a\n";

/// Tells whether the file at `path` starts with `magic`, or has a name that ends in `extension`.
pub(crate) fn has_magic_or_extension(path: &Path, magic: [u8; 8], extension: &str) -> bool {
    let mut start = [0; 8];
    let read = open_without_blocking(path).and_then(|file| file.read_exact_at(&mut start, 0));
    (read.is_ok() && start == magic)
        || path.extension().is_some_and(|actual| actual.eq_ignore_ascii_case(extension))
}
