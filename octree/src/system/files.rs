//! The file operations that the standard library does not make portable.

use std::ffi::OsStr;
use std::fs::Metadata;
use std::os::unix::ffi::OsStrExt;
/// Reads and writes at an offset without moving a file's cursor, so that threads can share the file.
pub use std::os::unix::fs::FileExt as PositionedIo;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

/// Returns when a file was last written, as seconds and nanoseconds since 1970.
pub fn modification_time(metadata: &Metadata) -> [i64; 2] {
    [metadata.mtime(), metadata.mtime_nsec()]
}

/// Reads a path from the bytes that C gives, which need not be UTF-8.
pub fn path_from_bytes(bytes: &[u8]) -> &Path {
    OsStr::from_bytes(bytes).as_ref()
}
