//! The `.otp` paint file. `docs/reference/otp-format.md` specifies it.
//!
//! ```text
//! file = magic | version | bounds | channels | state | tree | count | steps | CRC-32
//! tree = tile | a bit for each child | the trees of those            (depth first)
//! step = label | state | count | each tile that it replaced, after its level and position
//! ```

mod read;
mod write;

use std::fs::File;
use std::io::Read;
use std::path::Path;

pub(crate) use self::read::read;
use crate::Canvas;

const MAGIC: [u8; 8] = *b"\x89OTP\r\n\x1a\n";
const VERSION: u32 = 1;

impl Canvas {
    /// Whether `path` is meant as an `.otp` file, by its first bytes or its extension.
    pub fn is_paint_file(path: &Path) -> bool {
        let mut start = [0; 8];
        let is_read = path.is_file()
            && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok();
        (is_read && start == MAGIC)
            || path.extension().is_some_and(|end| end.eq_ignore_ascii_case("otp"))
    }
}
