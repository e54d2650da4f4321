//! The file operations that the standard library does not make portable.

use std::ffi::OsStr;
use std::fs::{File, Metadata, Permissions};
use std::io;
use std::os::unix::ffi::OsStrExt;
/// The trait that reads and writes at an offset without moving a file's cursor, so that threads can
/// share the file.
pub use std::os::unix::fs::FileExt as PositionedIo;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::Path;

/// What tells a file from a later file with the same name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct FileVersion {
    inode: u64,
    length: u64,
    modified: [i64; 2],
}

impl FileVersion {
    /// Returns the version of the file that `metadata` describes.
    pub fn of(metadata: &Metadata) -> Self {
        Self {
            inode: metadata.ino(),
            length: metadata.len(),
            modified: modification_time(metadata),
        }
    }
}

/// Returns when a file was last written, as seconds and nanoseconds since 1970.
pub fn modification_time(metadata: &Metadata) -> [i64; 2] {
    [metadata.mtime(), metadata.mtime_nsec()]
}

/// Reads a path from the bytes that C gives, which need not be UTF-8.
pub fn path_from_bytes(bytes: &[u8]) -> &Path {
    OsStr::from_bytes(bytes).as_ref()
}

/// Returns the bytes of a path, which need not be UTF-8.
pub(crate) fn path_to_bytes(path: &Path) -> &[u8] {
    path.as_os_str().as_bytes()
}

/// Opens a file for reading. A named pipe opens at once too, and does not wait for a writer.
pub(crate) fn open_without_blocking(path: &Path) -> io::Result<File> {
    File::options().read(true).custom_flags(rustix::fs::OFlags::NONBLOCK.bits() as i32).open(path)
}

/// Returns the permissions that an ordinary new file asks for, before the umask is applied.
pub(crate) fn default_permissions() -> Permissions {
    Permissions::from_mode(0o666)
}

/// Returns the number of bytes that are free on the disk that holds `folder`.
pub(crate) fn free_disk_bytes(folder: &Path) -> io::Result<u64> {
    let disk = rustix::fs::statvfs(folder)?;
    Ok(disk.f_bavail.saturating_mul(disk.f_frsize))
}

/// Tells whether a file is on a network file system.
#[cfg(target_os = "linux")]
pub(crate) fn is_on_network(file: &File) -> bool {
    const NETWORK_FILE_SYSTEMS: [u32; 10] = [
        0x0000_6969, // NFS
        0x0000_517b, // SMB
        0xff53_4d42, // CIFS
        0xfe53_4d42, // SMB 2
        0x5346_414f, // AFS
        0x00c3_6400, // Ceph
        0x0102_1997, // 9P
        0x6573_5546, // FUSE
        0x0bd0_0bd0, // Lustre
        0x4750_4653, // GPFS
    ];
    rustix::fs::fstatfs(file)
        .is_ok_and(|file_system| NETWORK_FILE_SYSTEMS.contains(&(file_system.f_type as u32)))
}

/// Tells whether a file is on a network file system, which Octex can detect only on Linux.
#[cfg(not(target_os = "linux"))]
pub(crate) fn is_on_network(_file: &File) -> bool {
    false
}
