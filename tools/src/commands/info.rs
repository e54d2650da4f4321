//! Finding out what a file holds.

use std::path::{Path, PathBuf};

use octex_formats::{Lattice, Volume, VolumeOptions, Zerobit};
use octex_octree::{Look, Progress, Result};

use super::error::{CommandResult, UsageError};
use crate::opened::Opened;

/// Which file to describe.
#[derive(Clone, Debug)]
pub struct InfoRequest {
    /// A texture, a paint file, a compiled look or a volume.
    pub file: PathBuf,
    /// How to read the file, if it is a volume.
    pub volume_options: VolumeOptions,
}

/// What a file holds.
pub enum InfoReport {
    /// The file is a texture or a paint file.
    Texture(Opened),
    /// The file is a compiled look.
    Look(Look),
    /// The file is a volume.
    Volume(Box<VolumeInfo>),
}

/// What a volume holds.
pub struct VolumeInfo {
    /// The volume's file.
    pub path: PathBuf,
    /// The volume's size, type and position.
    pub lattice: Lattice,
    /// The least and the greatest value.
    pub range: [f32; 2],
    /// The compressed volume, if the file is a `.zb` file.
    pub compressed: Option<Zerobit>,
}

/// Opens whatever kind of file the request names. A volume is read whole, and so is also checked.
pub fn info(request: &InfoRequest, progress: &dyn Progress) -> CommandResult<InfoReport> {
    let InfoRequest { file, volume_options } = request;
    if Volume::recognises_path(file) {
        Ok(InfoReport::Volume(Box::new(VolumeInfo::read(file, volume_options)?)))
    } else if *volume_options != VolumeOptions::default() {
        Err(UsageError::VolumeOptionsWithoutVolume.into())
    } else if Look::is_look_file(file) {
        Ok(InfoReport::Look(Look::open(file)?))
    } else {
        Ok(InfoReport::Texture(Opened::new(file, progress)?))
    }
}

impl VolumeInfo {
    fn read(path: &Path, options: &VolumeOptions) -> Result<Self> {
        let path = path.to_owned();
        if Zerobit::recognises_path(&path) {
            let compressed = Zerobit::open(&path)?;
            let lattice = *compressed.lattice();
            let range = compressed.range();
            return Ok(Self { path, lattice, range, compressed: Some(compressed) });
        }
        let volume = Volume::read(&path, options)?;
        Ok(Self { path, lattice: *volume.lattice(), range: volume.range(), compressed: None })
    }
}
