//! Choosing how to get at a file's bytes: through a mapping, or with `pread`.

use std::fs::File;
use std::path::Path;

use super::stream::StreamedFile;
use crate::error::{Error, Result};
use crate::system::{MappedFile, is_on_network, settings};

/// How a texture's file is read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Access {
    /// Follows `OTX_ACCESS` if that is `mmap` or `pread`. Otherwise the file is mapped, unless it
    /// is on a network file system or the process is running out of mappings.
    #[default]
    Automatic,
    /// Reads in place through a mapping, which is the fastest way. If the file is cut short while
    /// it is open, or its file server loses it, the process gets SIGBUS.
    Mapped,
    /// Reads with `pread` through the shared cache. A file that is cut short or lost gives an
    /// error.
    Streamed,
}

impl Access {
    /// Returns the access that `OTX_ACCESS` asks for.
    fn from_environment() -> Result<Self> {
        let access =
            settings::parse_variable("OTX_ACCESS", "auto, mmap or pread", |name| match name {
                "auto" => Some(Self::Automatic),
                "mmap" => Some(Self::Mapped),
                "pread" => Some(Self::Streamed),
                _ => None,
            })?;
        Ok(access.unwrap_or(Self::Automatic))
    }
}

/// The bytes of an open file.
#[derive(Debug)]
pub(super) enum FileStorage {
    Mapped(MappedFile),
    Streamed(StreamedFile),
}

impl FileStorage {
    pub fn new(file: File, path: &Path, access: Access) -> Result<Self> {
        let access = if access == Access::Automatic { Access::from_environment()? } else { access };
        let mapping = match access {
            Access::Mapped => Some(MappedFile::new(&file).map_err(Error::io(path))?),
            Access::Automatic if MappedFile::has_room_for_another() && !is_on_network(&file) => {
                MappedFile::new(&file).ok()
            }
            Access::Automatic | Access::Streamed => None,
        };
        match mapping {
            Some(mapping) => Ok(Self::Mapped(mapping)),
            None => StreamedFile::new(file, path).map(Self::Streamed),
        }
    }
}
