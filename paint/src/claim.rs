//! Two commands that write one file take turns, and neither's work is lost in silence.

use std::fs::{self, File, TryLockError};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use octex_octree::{Destination, Error, Result};

/// The sole right to write a file, among commands that ask for it.
pub(crate) struct Claim {
    destination: Destination,
    /// What the file was when this command decided to replace it.
    expected: Option<Version>,
    _lock: Option<Lock>,
}

/// Tells a file from the one that takes its place.
#[derive(PartialEq)]
struct Version([i64; 4]);

impl Version {
    fn of(path: &Path) -> Option<Self> {
        let found = fs::metadata(path).ok()?;
        Some(Self([found.ino() as i64, found.size() as i64, found.mtime(), found.mtime_nsec()]))
    }
}

impl Claim {
    /// Waits its turn. A command that will read `base` after this adds to the work of those that it
    /// waited for, if that is the file which it writes.
    pub fn new(destination: Destination, base: Option<&Path>) -> Self {
        let at_first = Version::of(destination.target());
        let _lock = Lock::new(&destination);
        let adds = base.is_some_and(|base| destination.spare([base]).is_err());
        let expected = if adds { Version::of(destination.target()) } else { at_first };
        Self { destination, expected, _lock }
    }

    /// Calls `write` with the destination. If someone else has written that in the meantime, `write`
    /// gets a new name beside it, and the error gives that name.
    pub fn write(self, write: impl FnOnce(&Destination) -> Result<()>) -> Result<()> {
        if Version::of(self.destination.target()) == self.expected {
            return write(&self.destination);
        }
        let path = self.destination.path();
        let end = path.extension().unwrap_or_default().display();
        let mut names = (1..).map(|number| path.with_extension(format!("conflict{number}.{end}")));
        let aside = names.find(|name| !name.exists()).unwrap_or_default();
        write(&Destination::new(&aside)?)?;
        let cause = format!(
            "another command wrote it while this one ran, so this one's work is in {}",
            aside.display()
        );
        Err(Error::invalid(path, cause))
    }
}

/// A locked sibling of the file, which is there only while it is held.
struct Lock {
    path: PathBuf,
    _file: File,
}

impl Lock {
    /// `None` on a file system without locks, where [`Claim::write`] is the only guard.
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

    fn put(text: &str) -> impl FnOnce(&Destination) -> Result<()> {
        |destination| destination.publish(|file| file.write_all(text.as_bytes()))
    }

    #[test]
    fn writers_that_add_to_one_file_take_turns() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("t.otp");
        fs::write(&path, "").unwrap();
        let add = || {
            let claim = Claim::new(Destination::new(&path).unwrap(), Some(&path));
            claim.write(put(&(fs::read_to_string(&path).unwrap() + "x"))).unwrap();
        };
        std::thread::scope(|scope| {
            (0..8).for_each(|_| drop(scope.spawn(|| (0..5).for_each(|_| add()))))
        });
        assert_eq!(fs::read(&path).unwrap().len(), 40);
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn work_that_would_replace_a_newer_file_is_set_aside() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("t.otp");
        let claim = Claim::new(Destination::new(&path).unwrap(), None);
        fs::write(&path, "theirs").unwrap();
        assert!(claim.write(put("ours")).unwrap_err().to_string().contains("t.conflict1.otp"));
        assert_eq!(fs::read(&path).unwrap(), b"theirs");
        assert_eq!(fs::read(path.with_file_name("t.conflict1.otp")).unwrap(), b"ours");
    }
}
