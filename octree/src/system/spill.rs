//! Arrays that wait on disk, and take memory only while they are being read.
#![allow(unsafe_code)]

use std::io::{self, Write};
use std::path::Path;

use memmap2::{Mmap, UncheckedAdvice};

/// A mapping of a nameless file, which vanishes however the process ends.
pub struct SpillFile(Mmap);

impl SpillFile {
    /// Writes `bytes` to the disk that holds `folder`, and maps them.
    pub fn new(bytes: &[u8], folder: &Path) -> io::Result<Self> {
        let mut file = tempfile::tempfile_in(folder)?;
        file.write_all(bytes)?;
        // SAFETY: the file has no name and its one handle closes here, so nothing can change it.
        unsafe { Mmap::map(&file) }.map(Self)
    }

    /// Returns the bytes. They start on a page boundary, so they are aligned for any type of
    /// number.
    #[inline]
    pub fn bytes(&self) -> &[u8] {
        &self.0
    }

    /// Gives back the memory of the pages that have been read. Other threads may go on reading.
    pub fn release(&self) {
        // SAFETY: the mapping is shared and read-only, so a dropped page comes back the same.
        let _only_advice = unsafe { self.0.unchecked_advise(UncheckedAdvice::DontNeed) };
    }
}
