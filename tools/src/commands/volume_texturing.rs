//! The part of a request that says how a volume is used as a texture.

use std::path::Path;

use octex_formats::{Placement, Ramp, SolidOptions, VolumeOptions};

use super::error::UsageError;

/// How to read, place and colour a volume, whichever file of the request turns out to be one.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct VolumeTexturing {
    /// Where the volume lies in the model's space.
    pub placement: Option<Placement>,
    /// The colours for a scalar volume.
    pub ramp: Option<Ramp>,
    /// How to read the volume's file.
    pub reading: VolumeOptions,
}

impl VolumeTexturing {
    pub(super) fn solid_options(&self, volume: &Path) -> SolidOptions {
        let mut options = SolidOptions::new(volume);
        options.placement = self.placement;
        options.ramp = self.ramp.clone();
        options.volume = self.reading.clone();
        options
    }

    /// Fails if anything is set. A command calls this once it knows that it has no volume.
    pub(super) fn check_is_unset(&self) -> Result<(), UsageError> {
        if *self == Self::default() { Ok(()) } else { Err(UsageError::VolumeOptionsWithoutVolume) }
    }
}
