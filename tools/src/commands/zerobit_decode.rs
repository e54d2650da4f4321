//! Decompressing a volume.

use std::path::PathBuf;

use octex_formats::{Volume, Zerobit};
use octex_octree::Progress;

use super::error::CommandResult;
use super::summary::{VolumeSummary, write_volume};

/// Which volume to decompress.
#[derive(Clone, Debug)]
pub struct ZerobitDecodeRequest {
    /// The `.zb` file.
    pub volume: PathBuf,
    /// The NRRD file to write.
    pub output: PathBuf,
    /// The level of the mip chain, where 0 is the full size.
    pub level: u32,
}

/// Writes one level of a compressed volume as NRRD.
pub fn zerobit_decode(
    request: &ZerobitDecodeRequest,
    _progress: &dyn Progress,
) -> CommandResult<VolumeSummary> {
    let destination = Volume::destination(&request.output)?;
    let volume = Zerobit::open(&request.volume)?.decode(request.level)?;
    Ok(write_volume(&volume, &destination)?)
}
