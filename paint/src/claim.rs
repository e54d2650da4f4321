//! Two commands that write one file take turns, and neither's work is lost in silence.

use std::fs::{self, File, TryLockError};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use octex_octree::Destination;

/// The sole right to write a file, among commands that ask for it.
pub(crate) struct Claim {
    /// Guarded against those that do not ask.
    pub destination: Destination,
    _lock: Option<Lock>,
}

impl Claim {
    /// Waits its turn. A command that will read `base` after this adds to the work of those that it
    /// waited for, if that is the file which it writes. Otherwise it must not replace their work.
    pub fn new(destination: Destination, base: Option<&Path>) -> Self {
        let adds = base.is_some_and(|base| destination.spare([base]).is_err());
        let destination = destination.guarded();
        let _lock = Lock::new(&destination);
        Self { destination: if adds { destination.guarded() } else { destination }, _lock }
    }
}

/// A locked sibling of the file, which is there only while it is held.
struct Lock {
    path: PathBuf,
    _file: File,
}

impl Lock {
    /// `None` on a file system without locks, which leaves the guard alone.
    fn new(destination: &Destination) -> Option<Self> {
        let name = destination.target().file_name()?.to_string_lossy();
        let path = destination.target().with_file_name(format!(".{name:.60}.lock"));
        let mut has_warned = false;
        loop {
            // Another user's may be read-only, which is enough on a local disk.
            let file = File::options()
                .append(true)
                .create(true)
                .open(&path)
                .or_else(|_| File::open(&path))
                .ok()?;
            if let Err(error) = file.try_lock() {
                if matches!(error, TryLockError::WouldBlock)
                    && !std::mem::replace(&mut has_warned, true)
                {
                    tracing::warn!(
                        "{}: waiting for another command that writes it",
                        destination.path().display()
                    );
                }
                file.lock().ok()?;
            }
            // The last holder removes the file, and a lock on a removed file keeps no one out.
            let held = file.metadata().ok()?.ino();
            if fs::metadata(&path).is_ok_and(|found| found.ino() == held) {
                return Some(Self { path, _file: file });
            }
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn writers_that_add_to_one_file_take_turns() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("t.otp");
        fs::write(&path, "").unwrap();
        let add = || {
            let claim = Claim::new(Destination::new(&path).unwrap(), Some(&path));
            let longer = fs::read_to_string(&path).unwrap() + "x";
            claim.destination.publish(|file| file.write_all(longer.as_bytes())).unwrap();
        };
        std::thread::scope(|scope| {
            (0..8).for_each(|_| drop(scope.spawn(|| (0..5).for_each(|_| add()))))
        });
        assert_eq!(fs::read(&path).unwrap().len(), 40);
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
