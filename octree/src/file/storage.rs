//! Getting at a file's bytes: through a mapping, or with `pread`.
#![allow(unsafe_code)]

use std::fs::File;
use std::path::Path;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use memmap2::Mmap;

use super::stream::Stream;
use crate::{Error, Result, settings};

/// A quarter of the mappings that Linux allows a process by default.
const MOST_MAPPINGS: usize = 16_384;

static MAPPINGS: AtomicUsize = AtomicUsize::new(0);

/// How a texture's file is read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Access {
    /// What `OTX_ACCESS` says (`mmap` or `pread`). Otherwise mapped, unless the file is on a network
    /// file system or the process is running out of mappings.
    #[default]
    Automatic,
    /// In place, through a mapping: the fastest. If the file is cut while it is open, or its file
    /// server loses it, the process gets SIGBUS.
    Mapped,
    /// With `pread`, through the shared cache. The same faults give errors.
    Streamed,
}

#[derive(Debug)]
pub(crate) enum Storage {
    Mapped(Mmap),
    Streamed(Stream),
}

impl Storage {
    pub fn new(file: File, path: &Path, access: Access) -> Result<Self> {
        let named = |name: &str| {
            [("auto", Access::Automatic), ("mmap", Access::Mapped), ("pread", Access::Streamed)]
                .into_iter()
                .find(|known| known.0 == name)
        };
        let access = match access {
            Access::Automatic => settings::variable("OTX_ACCESS", "auto, mmap or pread", named)?
                .map_or(access, |known| known.1),
            chosen => chosen,
        };
        let mapping = match access {
            Access::Mapped => Some(map(&file).map_err(Error::io(path))?),
            Access::Automatic if MAPPINGS.load(Relaxed) < MOST_MAPPINGS && !is_remote(&file) => {
                map(&file).ok()
            }
            _ => None,
        };
        let Some(mapping) = mapping else { return Stream::new(file, path).map(Self::Streamed) };
        MAPPINGS.fetch_add(1, Relaxed);
        Ok(Self::Mapped(mapping))
    }
}

impl Drop for Storage {
    fn drop(&mut self) {
        if matches!(self, Self::Mapped(_)) {
            MAPPINGS.fetch_sub(1, Relaxed);
        }
    }
}

fn map(file: &File) -> std::io::Result<Mmap> {
    // SAFETY: a published file is never changed in place: Octex replaces it by renaming. Should
    // another program change it even so, every read through the mapping is checked against the
    // mapping's length, so wrong bytes give wrong colours at worst.
    unsafe { Mmap::map(file) }
}

#[cfg(target_os = "linux")]
fn is_remote(file: &File) -> bool {
    /// The `f_type` of NFS, SMB (three of them), AFS, Ceph, 9P, FUSE, Lustre and GPFS.
    const REMOTE: [u32; 10] = [
        0x6969,
        0x517b,
        0xff53_4d42,
        0xfe53_4d42,
        0x5346_414f,
        0x00c3_6400,
        0x0102_1997,
        0x6573_5546,
        0x0bd0_0bd0,
        0x4750_4653,
    ];
    rustix::fs::fstatfs(file).is_ok_and(|system| REMOTE.contains(&(system.f_type as u32)))
}

#[cfg(not(target_os = "linux"))]
fn is_remote(_file: &File) -> bool {
    false
}
