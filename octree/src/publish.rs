//! The one way files are written: whole, or not at all.

use std::fs::{self, File, Permissions};
use std::io::{self, BufWriter};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::{Error, Result};

const TEMPORARY: &str = ".octex-tmp";

/// A path that is ready to be written.
#[derive(Clone, Debug)]
pub struct Destination {
    /// As the user gave it, for messages.
    path: PathBuf,
    /// With links followed: a link to the output stays a link.
    target: PathBuf,
    /// What was there when it was [guarded](Destination::guarded).
    expected: Option<Version>,
}

/// Tells a file from the one that takes its place, and from no file.
#[derive(Clone, Debug, PartialEq)]
struct Version(Option<[i64; 4]>);

impl Version {
    fn of(path: &Path) -> Self {
        let found = fs::metadata(path).ok();
        Self(
            found.map(|file| {
                [file.ino() as i64, file.size() as i64, file.mtime(), file.mtime_nsec()]
            }),
        )
    }
}

impl Destination {
    /// Checks that `path` can be written, so that long work does not fail at its end. Clears
    /// away what killed jobs left while they were writing it.
    pub fn new(path: &Path) -> Result<Self> {
        let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path));
        let this = Self {
            path: path.to_owned(),
            target: target.map_err(Error::io(path))?,
            expected: None,
        };
        let ends_as_folder = path.as_os_str().as_encoded_bytes().ends_with(b"/");
        if ends_as_folder || fs::metadata(&this.target).is_ok_and(|found| !found.is_file()) {
            return Err(Error::invalid(
                path,
                "the output must be a file, not a folder or a device",
            ));
        }
        if !this.folder().is_dir() {
            return Err(Error::invalid(path, "the output's folder does not exist"));
        }
        this.sweep();
        this.scratch().map_err(Error::io(path))?;
        Ok(this)
    }

    /// From now on it will not replace anyone else's work. If the file has changed by the time that
    /// the new one is whole, the new one gets a name beside it, and the error gives that name.
    #[doc(hidden)]
    pub fn guarded(self) -> Self {
        Self { expected: Some(Version::of(&self.target)), ..self }
    }

    /// Whether the file has changed since it was guarded.
    #[doc(hidden)]
    pub fn has_changed(&self) -> bool {
        self.expected.as_ref().is_some_and(|expected| *expected != Version::of(&self.target))
    }

    /// The path as it was given.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The file itself: absolute, and with links followed.
    #[doc(hidden)]
    pub fn target(&self) -> &Path {
        &self.target
    }

    /// Refuses to be written over one of `inputs`.
    pub fn spare<'a>(&self, inputs: impl IntoIterator<Item = &'a Path>) -> Result<()> {
        let is_target = |input: &Path| {
            let full = fs::canonicalize(input).or_else(|_| std::path::absolute(input));
            full.is_ok_and(|full| full == self.target)
        };
        if inputs.into_iter().any(is_target) {
            return Err(Error::invalid(
                &self.path,
                "this command also uses that file; choose another output",
            ));
        }
        Ok(())
    }

    fn folder(&self) -> &Path {
        self.target.parent().unwrap_or(Path::new("/"))
    }

    /// The bytes that are free on its disk.
    #[doc(hidden)]
    pub fn free_bytes(&self) -> Result<u64> {
        let disk =
            rustix::fs::statvfs(self.folder()).map_err(|e| Error::io(&self.path)(e.into()))?;
        Ok(disk.f_bavail.saturating_mul(disk.f_frsize))
    }

    /// A nameless file on the same disk, which vanishes however the process ends.
    pub(crate) fn scratch(&self) -> io::Result<File> {
        tempfile::tempfile_in(self.folder())
    }

    /// How the names of its temporary files start. A short one leaves room for the rest under any
    /// limit on names.
    fn prefix(&self) -> String {
        format!(".{:.40}.", self.target.file_name().unwrap_or_default().to_string_lossy())
    }

    /// A temporary file, locked for as long as this process has it open.
    fn sibling(&self) -> io::Result<NamedTempFile> {
        loop {
            let sibling = tempfile::Builder::new()
                .prefix(&self.prefix())
                .suffix(TEMPORARY)
                .permissions(Permissions::from_mode(0o666))
                .tempfile_in(self.folder())?;
            // Where there are no locks, nothing is ever swept either.
            let _ = sibling.as_file().lock();
            // Another job may have swept it away just before that.
            if sibling.path().exists() {
                return Ok(sibling);
            }
        }
    }

    /// Removes the temporary files of jobs that were killed: those that nobody has locked.
    fn sweep(&self) {
        let prefix = self.prefix();
        let entries = fs::read_dir(self.folder()).into_iter().flatten();
        for entry in entries.flatten() {
            let is_ours = |name: &str| name.starts_with(&prefix) && name.ends_with(TEMPORARY);
            if entry.file_name().to_str().is_some_and(is_ours)
                && let Ok(file) = File::options().write(true).open(entry.path())
                && file.try_lock().is_ok()
            {
                let _another_job_was_first = fs::remove_file(entry.path());
            }
        }
    }

    /// Writes a unique sibling, syncs it and renames it into place. Until the rename, and after any
    /// failure, the path holds what it held before; readers of the old file keep the old file.
    pub fn publish(
        &self,
        write: impl FnOnce(&mut BufWriter<&File>) -> io::Result<()>,
    ) -> Result<()> {
        self.try_publish(write).map_err(Error::io(&self.path))
    }

    fn try_publish(
        &self,
        write: impl FnOnce(&mut BufWriter<&File>) -> io::Result<()>,
    ) -> io::Result<()> {
        let sibling = self.sibling()?;
        if let Ok(old) = fs::metadata(&self.target) {
            // A shared folder relies on these. Some file systems have none to set.
            let _ = sibling.as_file().set_permissions(old.permissions());
        }
        let mut buffer = BufWriter::new(sibling.as_file());
        write(&mut buffer)?;
        buffer.into_inner()?.sync_all()?;
        if self.has_changed() {
            return Err(self.set_aside(sibling)?);
        }
        sibling.persist(&self.target)?;
        // Some network file systems cannot sync a folder. The file itself is already safe.
        let _ = File::open(self.folder()).and_then(|folder| folder.sync_all());
        Ok(())
    }

    /// Keeps `sibling` under a free name, and returns the error that tells of it.
    fn set_aside(&self, sibling: NamedTempFile) -> io::Result<io::Error> {
        let end = self.target.extension().unwrap_or_default().display();
        let mut names =
            (1..).map(|number| self.target.with_extension(format!("conflict{number}.{end}")));
        let aside = names.find(|name| !name.exists()).unwrap_or_default();
        sibling.persist(&aside)?;
        Ok(io::Error::other(format!(
            "another command wrote it meanwhile, so this one's work is in {}",
            aside.display()
        )))
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn a_failed_write_keeps_the_old_file_and_leaves_nothing_behind() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out");
        fs::write(&path, "old").unwrap();
        let failed = Destination::new(&path).unwrap().publish(|file| {
            file.write_all(&[0; 100_000])?;
            Err(io::ErrorKind::StorageFull.into())
        });
        assert!(failed.unwrap_err().to_string().starts_with(path.to_str().unwrap()));
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn a_replaced_file_keeps_its_permissions() {
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::set_permissions(&file, Permissions::from_mode(0o662)).unwrap();
        Destination::new(file.path()).unwrap().publish(|file| file.write_all(b"new")).unwrap();
        assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o662);
    }

    #[test]
    fn guarded_work_that_would_replace_a_newer_file_is_set_aside() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("t.otp");
        let raced = Destination::new(&path).unwrap().guarded().publish(|file| {
            fs::write(&path, "theirs")?;
            file.write_all(b"ours")
        });
        assert!(raced.unwrap_err().to_string().contains("t.conflict1.otp"));
        assert_eq!(fs::read(&path).unwrap(), b"theirs");
        assert_eq!(fs::read(path.with_file_name("t.conflict1.otp")).unwrap(), b"ours");
    }

    #[test]
    fn what_a_killed_job_left_is_swept_and_a_living_job_is_spared() {
        let folder = tempfile::tempdir().unwrap();
        let [path, left, other] = ["t.otx", ".t.otx.abcdef.octex-tmp", ".t.otx.abcdef.tmp"]
            .map(|name| folder.path().join(name));
        [&left, &other].into_iter().for_each(|file| fs::write(file, "half").unwrap());
        let raced = Destination::new(&path).unwrap().publish(|file| {
            Destination::new(&path).unwrap().publish(|file| file.write_all(b"first")).unwrap();
            file.write_all(b"last")
        });
        assert!(raced.is_ok() && fs::read(&path).unwrap() == b"last");
        assert!(!left.exists() && other.exists() && folder.path().read_dir().unwrap().count() == 2);
    }

    #[test]
    fn a_link_is_written_through() {
        let folder = tempfile::tempdir().unwrap();
        let link = folder.path().join("link");
        let file = folder.path().join("file");
        fs::write(&file, "old").unwrap();
        std::os::unix::fs::symlink(&file, &link).unwrap();
        let destination = Destination::new(&link).unwrap();
        assert!(destination.spare([file.as_path()]).is_err());
        destination.publish(|file| file.write_all(b"new")).unwrap();
        assert!(link.is_symlink());
        assert_eq!(fs::read(&file).unwrap(), b"new");
    }

    #[test]
    fn folders_devices_and_missing_folders_are_refused() {
        let folder = tempfile::tempdir().unwrap();
        for path in [folder.path(), Path::new("/dev/null"), &folder.path().join("no/out")] {
            assert!(Destination::new(path).is_err(), "{}", path.display());
        }
    }
}
