//! The parts of a report that describe a file which a command has written.

use std::path::{Path, PathBuf};

use octex_formats::{Lattice, Picture, Volume};
use octex_octree::{Destination, Error, Result, Texture};

/// A texture or a paint file that has been written.
#[derive(Clone, Debug)]
pub struct TextureSummary {
    /// The file.
    pub path: PathBuf,
    /// The number of cells.
    pub cell_count: u64,
    /// The size of the file.
    pub bytes: u64,
}

impl TextureSummary {
    pub(super) fn new(path: &Path, cell_count: u64) -> Result<Self> {
        Ok(Self { path: path.to_owned(), cell_count, bytes: file_size(path)? })
    }

    pub(super) fn of(texture: &Texture) -> Result<Self> {
        Self::new(texture.path(), texture.levels().map(|(_, size)| size.cells).sum())
    }
}

/// A picture that has been written.
#[derive(Clone, Debug)]
pub struct PictureSummary {
    /// The file.
    pub path: PathBuf,
    /// The width, in pixels.
    pub width: u32,
    /// The height, in pixels.
    pub height: u32,
}

/// A volume that has been written.
#[derive(Clone, Debug)]
pub struct VolumeSummary {
    /// The file.
    pub path: PathBuf,
    /// The volume's size and type.
    pub lattice: Lattice,
}

pub(super) fn file_size(path: &Path) -> Result<u64> {
    Ok(path.metadata().map_err(Error::io(path))?.len())
}

pub(super) fn write_picture(
    picture: &Picture,
    destination: &Destination,
) -> Result<PictureSummary> {
    picture.publish(destination)?;
    let path = destination.path().to_owned();
    Ok(PictureSummary { path, width: picture.width, height: picture.height })
}

/// Writes a volume, but refuses to overwrite a file that the volume was read from.
pub(super) fn write_volume(volume: &Volume, destination: &Destination) -> Result<VolumeSummary> {
    destination.refuse_to_overwrite(volume.files())?;
    volume.publish(destination)?;
    Ok(VolumeSummary { path: destination.path().to_owned(), lattice: *volume.lattice() })
}
