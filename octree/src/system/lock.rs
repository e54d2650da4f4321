//! An advisory lock that lets the processes which write one file take turns.

use std::fs::{self, File, TryLockError};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

/// A locked file beside the file that is being written. It exists only while the lock is held.
pub struct FileLock {
    path: PathBuf,
    _file: File,
}

impl FileLock {
    /// Waits for the lock on `target`, and calls `on_wait` first if another process holds it.
    /// Returns `None` on a file system that has no locks.
    pub fn acquire(target: &Path, on_wait: impl FnOnce()) -> Option<Self> {
        let name = target.file_name()?.to_string_lossy();
        let path = target.with_file_name(format!(".{name:.60}.lock"));
        let mut on_wait = Some(on_wait);
        loop {
            // Another user's lock file may be read-only, which is enough to lock on a local disk.
            let writable = File::options().append(true).create(true).open(&path);
            let file = writable.or_else(|_| File::open(&path)).ok()?;
            if let Err(error) = file.try_lock() {
                if matches!(error, TryLockError::WouldBlock)
                    && let Some(on_wait) = on_wait.take()
                {
                    on_wait();
                }
                file.lock().ok()?;
            }
            // The last holder removes the file, and a lock on a removed file keeps no one out.
            let locked_inode = file.metadata().ok()?.ino();
            if fs::metadata(&path).is_ok_and(|current| current.ino() == locked_inode) {
                return Some(Self { path, _file: file });
            }
        }
    }
}

impl Drop for FileLock {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}
