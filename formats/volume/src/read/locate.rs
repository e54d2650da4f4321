//! Finding a volume that another file names.

use std::path::{Path, PathBuf};

use octex_input::{FileSequence, locate};
use octex_octree::Result;

use crate::pattern::SolidPattern;

/// Finds the volume that the file `referrer` calls `name`. Besides a file, the name may be a folder
/// or a sequence of slices, or a built-in solid.
pub fn locate_volume(name: &str, referrer: &Path) -> Result<PathBuf> {
    let as_written = referrer.with_file_name(name);
    match locate(name, referrer) {
        Err(_) if as_written.is_dir() || FileSequence::new(&as_written).is_some() => Ok(as_written),
        Err(_) if SolidPattern::recognises_path(name.as_ref()) => Ok(name.into()),
        result => result,
    }
}
