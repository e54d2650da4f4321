//! Two commands that write one file take turns, and neither's work is lost in silence.

use std::path::Path;

use octex_octree::Destination;
use octex_octree::system::FileLock;

/// The sole right to write a file, among commands that ask for it.
pub(crate) struct Claim {
    /// Guarded against those that do not ask.
    pub destination: Destination,
    _lock: Option<FileLock>,
}

impl Claim {
    /// Waits its turn. A command that will read `base` after this adds to the work of those that it
    /// waited for, if that is the file which it writes. Otherwise it must not replace their work.
    pub fn new(destination: Destination, base: Option<&Path>) -> Self {
        let adds = base.is_some_and(|base| destination.spare([base]).is_err());
        let destination = destination.guarded();
        let _lock = FileLock::acquire(destination.target(), || {
            let path = destination.path().display();
            tracing::warn!("{path}: waiting for another command that writes it");
        });
        Self { destination: if adds { destination.guarded() } else { destination }, _lock }
    }
}

#[cfg(test)]
mod tests {
    use std::fs;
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
