//! Mapping a published file into memory.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use memmap2::Mmap;

/// A quarter of the mappings that Linux allows a process by default.
const MAX_MAPPINGS: usize = 16_384;

static MAPPING_COUNT: AtomicUsize = AtomicUsize::new(0);

/// A read-only mapping of a whole file.
#[derive(Debug)]
pub(crate) struct MappedFile(Mmap);

impl MappedFile {
    /// Maps a file that Octex has published.
    pub fn new(file: &File) -> io::Result<Self> {
        // SAFETY: a published file is never changed in place, because Octex replaces it by
        // renaming. Should another program change it even so, every read through the mapping is
        // checked against the mapping's length, so wrong bytes give wrong colours at worst.
        let mapping = unsafe { Mmap::map(file) }?;
        MAPPING_COUNT.fetch_add(1, Relaxed);
        Ok(Self(mapping))
    }

    /// Tells whether the process can afford to map another file.
    pub fn has_room_for_another() -> bool {
        MAPPING_COUNT.load(Relaxed) < MAX_MAPPINGS
    }

    /// Returns the contents of the file.
    #[inline(always)]
    pub fn bytes(&self) -> &[u8] {
        &self.0
    }
}

impl Drop for MappedFile {
    fn drop(&mut self) {
        MAPPING_COUNT.fetch_sub(1, Relaxed);
    }
}
