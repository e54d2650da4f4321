//! The bytes that a paint file starts with.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::engine::Canvas;

/// The first eight bytes of every paint file.
pub(super) const MAGIC: [u8; 8] = *b"\x89OTP\r\n\x1a\n";

/// The version of the format that this release reads and writes.
pub(super) const VERSION: u32 = 1;

impl Canvas {
    /// Tells whether `path` is meant as an `.otp` file, by its first bytes or by its extension.
    pub fn is_paint_file(path: &Path) -> bool {
        starts_with_magic(path)
            || path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("otp"))
    }
}

fn starts_with_magic(path: &Path) -> bool {
    let mut start = [0; MAGIC.len()];
    path.is_file()
        && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == MAGIC
}
