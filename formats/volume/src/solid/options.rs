//! The description of a solid texture.

use std::path::PathBuf;

use octex_input::file_name;
use octex_provenance::RecordedVolume;

use crate::placement::Placement;
use crate::ramp::Ramp;
use crate::read::VolumeOptions;

/// A volume to take colours from.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SolidOptions {
    /// The volume's file, or the name of a built-in solid.
    pub path: PathBuf,
    /// How to read the volume.
    pub volume: VolumeOptions,
    /// Where the volume lies. The default is the placement that a `.zb` file was made for, if it
    /// has one. Otherwise it is [`Placement::Cube`] with a model, and [`Placement::Own`] without.
    pub placement: Option<Placement>,
    /// The colours for a scalar volume, which is otherwise one channel of data.
    pub ramp: Option<Ramp>,
}

impl SolidOptions {
    /// Returns the default options for the volume at `path`.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), volume: VolumeOptions::default(), placement: None, ramp: None }
    }

    /// Returns the options as a texture's provenance record lists them.
    #[doc(hidden)]
    pub fn to_record(&self) -> RecordedVolume {
        let VolumeOptions { sizes, raw_type, spacing, grid } = &self.volume;
        RecordedVolume {
            file: file_name(&self.path),
            placement: self.placement.map(|placement| placement.to_string()),
            ramp: self.ramp.as_ref().map(Ramp::to_string),
            sizes: *sizes,
            raw_type: raw_type.map(|raw_type| raw_type.to_string()),
            spacing: spacing.map(|spacing| spacing.to_array()),
            grid: grid.clone(),
        }
    }
}
