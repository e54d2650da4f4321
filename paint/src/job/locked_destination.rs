//! Making commands that write the same file take turns, so that no work is lost without an error.

use std::path::Path;

use octex_octree::Destination;
use octex_octree::system::FileLock;

/// An output file, with the sole right to write it among the commands that ask for the lock.
pub(super) struct LockedDestination {
    /// The output. It refuses to replace a file that has changed unexpectedly, which protects the
    /// work of programs that do not ask for the lock.
    pub destination: Destination,
    /// The lock, which is held until this is dropped. It is `None` if the file cannot be locked.
    _lock: Option<FileLock>,
}

impl LockedDestination {
    /// Waits until no other command holds the lock on `destination`, and takes the lock.
    ///
    /// `base` is the file that the caller will read next. If the base is the output itself, the
    /// caller adds to the work of the commands that it waited for, and may replace their file.
    /// Otherwise the caller would discard their work, so the destination refuses to replace it.
    pub fn acquire(destination: Destination, base: Option<&Path>) -> Self {
        let base_is_output =
            base.is_some_and(|base| destination.refuse_to_overwrite([base]).is_err());
        let mut destination = destination.guarded();
        let lock = FileLock::acquire(destination.target(), || {
            let path = destination.path().display();
            tracing::warn!("{path}: waiting for another command that is writing this file");
        });
        if base_is_output {
            // Guarding again accepts the file as the other commands have left it.
            destination = destination.guarded();
        }
        Self { destination, _lock: lock }
    }
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::io::Write;

    use super::*;

    fn append_one_byte(path: &Path) {
        let output = LockedDestination::acquire(Destination::new(path).unwrap(), Some(path));
        let longer = fs::read_to_string(path).unwrap() + "x";
        output.destination.publish(|file| file.write_all(longer.as_bytes())).unwrap();
    }

    #[test]
    fn writers_that_add_to_one_file_take_turns_and_leave_no_other_file() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("t.otp");
        fs::write(&path, "").unwrap();
        std::thread::scope(|scope| {
            for _ in 0..8 {
                scope.spawn(|| (0..5).for_each(|_| append_one_byte(&path)));
            }
        });
        assert_eq!(fs::read(&path).unwrap().len(), 8 * 5);
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
