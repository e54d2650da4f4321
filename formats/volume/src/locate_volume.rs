//! Finding the volume that another file names.

use std::path::{Path, PathBuf};

use octex_input::{FileSequence, locate};
use octex_octree::Result;

use crate::solid;

/// The same for a volume, which may also be a stack of images or a built-in solid.
pub fn locate_volume(name: &str, referrer: &Path) -> Result<PathBuf> {
    let as_written = referrer.with_file_name(name);
    match locate(name, referrer) {
        Err(_) if as_written.is_dir() || FileSequence::new(&as_written).is_some() => Ok(as_written),
        Err(_) if solid::SolidPattern::is_named(name.as_ref()) => Ok(name.into()),
        found => found,
    }
}
