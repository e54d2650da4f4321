//! Reading a whole file, within a limit on its size.

use std::fs;
use std::path::Path;

use octex_octree::{Error, Result};

const MAX_BYTES: u64 = 16 << 30;

/// Reads the whole of a file. An empty file is refused, and so is one of over 16 GiB.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    if length(path)? > MAX_BYTES {
        let cause = format!("the file is over the limit of {} GiB", MAX_BYTES >> 30);
        return Err(Error::unsupported(path, cause));
    }
    fs::read(path).map_err(Error::io(path))
}

/// Returns the length of a file in bytes. Fails if the file is empty, or is not a regular file.
pub fn length(path: &Path) -> Result<u64> {
    let metadata = fs::metadata(path).map_err(Error::io(path))?;
    if !metadata.is_file() {
        return Err(Error::invalid(path, "this is not a file, but a folder or a device"));
    }
    if metadata.len() == 0 {
        return Err(Error::invalid(path, "the file is empty"));
    }
    Ok(metadata.len())
}

/// Returns the last part of a path as text.
pub fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}
