//! Mapping a file into memory.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;

use memmap2::Mmap;

pub(crate) fn map(file: &File) -> io::Result<Mmap> {
    // SAFETY: a published file is never changed in place: Octex replaces it by renaming. Should
    // another program change it even so, every read through the mapping is checked against the
    // mapping's length, so wrong bytes give wrong colours at worst.
    unsafe { Mmap::map(file) }
}
