//! Telling the format of a volume from its name.

use std::path::Path;

use octex_input::FileSequence;
use octex_octree::{Error, Result};

use crate::pattern::SolidPattern;

/// A way in which a volume can be stored.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum VolumeFormat {
    Nrrd,
    Mhd,
    Raw,
    Vdb,
    Zerobit,
    /// Numbered images, named by a pattern or by their folder.
    ImageSequence,
    /// A TIFF with a page for each slice.
    TiffPages,
    /// A built-in solid, which has a name but no file.
    Pattern,
}

impl VolumeFormat {
    /// Returns the format that `path` has the name of, or an error that lists the formats.
    pub fn from_path(path: &Path) -> Result<Self> {
        if path.is_dir() || FileSequence::new(path).is_some() {
            return Ok(Self::ImageSequence);
        }
        if SolidPattern::recognises_path(path) {
            return Ok(Self::Pattern);
        }
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        match extension.to_str().unwrap_or_default() {
            "nrrd" | "nhdr" => Ok(Self::Nrrd),
            "mhd" | "mha" => Ok(Self::Mhd),
            "raw" | "vol" | "dat" => Ok(Self::Raw),
            "gz" if matches!(Self::from_path(&path.with_extension("")), Ok(Self::Raw)) => {
                Ok(Self::Raw)
            }
            "vdb" => Ok(Self::Vdb),
            "zb" => Ok(Self::Zerobit),
            "tif" | "tiff" => Ok(Self::TiffPages),
            _ => Err(Error::unsupported(
                path,
                "a volume is a .nrrd, .nhdr, .mhd, .mha, .raw, .vdb, .zb or .tif file; a stack \
                 such as slice.####.png; or marble, wood, noise or checker",
            )),
        }
    }
}
