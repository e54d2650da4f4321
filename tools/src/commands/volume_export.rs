//! Writing any volume as NRRD.

use std::path::PathBuf;

use octex_formats::{Volume, VolumeOptions};
use octex_octree::Progress;

use super::error::CommandResult;
use super::summary::{VolumeSummary, write_volume};

/// Which volume to export.
#[derive(Clone, Debug)]
pub struct VolumeExportRequest {
    /// A volume's file, or the name of a built-in solid.
    pub volume: PathBuf,
    /// How to read the volume.
    pub volume_options: VolumeOptions,
    /// The NRRD file to write.
    pub output: PathBuf,
}

/// Writes a volume or a built-in solid as NRRD.
pub fn volume_export(
    request: &VolumeExportRequest,
    _progress: &dyn Progress,
) -> CommandResult<VolumeSummary> {
    let destination = Volume::destination(&request.output)?;
    let volume = Volume::read(&request.volume, &request.volume_options)?;
    Ok(write_volume(&volume, &destination)?)
}
