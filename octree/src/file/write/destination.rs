//! Publishing a file whole or not at all. Every file that Octex writes goes through here.
//!
//! The new contents go to a temporary file in the same folder, which is synced and then renamed
//! over the target. The writer keeps the temporary file locked, so a later job can tell which
//! temporary files were left by jobs that were killed, and remove them.

use std::fs::{self, File};
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::{Error, Result};
use crate::system::{FileVersion, default_permissions, free_disk_bytes};

const TEMPORARY_SUFFIX: &str = ".octex-tmp";

/// A path that is ready to be written.
#[derive(Clone, Debug)]
pub struct Destination {
    /// The path as the user gave it, for messages.
    path: PathBuf,
    /// The path with links followed, so that a link to the output stays a link.
    target: PathBuf,
    guard: Option<ConflictGuard>,
}

/// What was at the target when the destination was [guarded](Destination::guarded).
#[derive(Clone, Debug)]
struct ConflictGuard {
    /// This is `None` if there was no file.
    version: Option<FileVersion>,
}

/// Returns `path` as an absolute path, with links followed if the file exists.
fn resolve(path: &Path) -> io::Result<PathBuf> {
    fs::canonicalize(path).or_else(|_| std::path::absolute(path))
}

impl Destination {
    /// Checks that `path` can be written, so that long work does not fail at its end. This also
    /// removes the temporary files that killed jobs left while they were writing `path`.
    pub fn new(path: &Path) -> Result<Self> {
        let target = resolve(path).map_err(Error::io(path))?;
        let ends_as_folder = path.as_os_str().as_encoded_bytes().ends_with(b"/");
        if ends_as_folder || fs::metadata(&target).is_ok_and(|metadata| !metadata.is_file()) {
            return Err(Error::invalid(
                path,
                "the output must be a file, not a folder or a device",
            ));
        }
        let destination = Self { path: path.to_owned(), target, guard: None };
        if !destination.folder().is_dir() {
            return Err(Error::invalid(path, "the output's folder does not exist"));
        }
        destination.remove_abandoned_files();
        destination.scratch().map_err(Error::io(path))?;
        Ok(destination)
    }

    /// Returns a destination that will not replace anyone else's work. If the target has changed by
    /// the time that the new file is complete, the new file gets another name in the same folder,
    /// and the error gives that name.
    #[doc(hidden)]
    pub fn guarded(self) -> Self {
        Self { guard: Some(ConflictGuard { version: self.current_version() }), ..self }
    }

    /// Tells whether the target has changed since the destination was guarded.
    #[doc(hidden)]
    pub fn has_changed(&self) -> bool {
        self.guard.as_ref().is_some_and(|guard| guard.version != self.current_version())
    }

    fn current_version(&self) -> Option<FileVersion> {
        fs::metadata(&self.target).ok().as_ref().map(FileVersion::of)
    }

    /// Returns the path as it was given.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Returns the absolute path of the file, with links followed.
    #[doc(hidden)]
    pub fn target(&self) -> &Path {
        &self.target
    }

    /// Fails if writing the destination would overwrite one of `inputs`.
    pub fn refuse_to_overwrite<'a>(
        &self,
        inputs: impl IntoIterator<Item = &'a Path>,
    ) -> Result<()> {
        let is_target = |input: &Path| resolve(input).is_ok_and(|input| input == self.target);
        if inputs.into_iter().any(is_target) {
            return Err(Error::invalid(
                &self.path,
                "this command also uses that file; choose another path for the output",
            ));
        }
        Ok(())
    }

    /// Fails if writing the destination would overwrite one of `inputs`.
    #[deprecated(note = "use `refuse_to_overwrite`")]
    pub fn spare<'a>(&self, inputs: impl IntoIterator<Item = &'a Path>) -> Result<()> {
        self.refuse_to_overwrite(inputs)
    }

    fn folder(&self) -> &Path {
        self.target.parent().unwrap_or(Path::new("/"))
    }

    /// Returns the number of bytes that are free on the destination's disk.
    #[doc(hidden)]
    pub fn free_bytes(&self) -> Result<u64> {
        free_disk_bytes(self.folder()).map_err(Error::io(&self.path))
    }

    /// Returns a nameless file on the destination's disk, which vanishes however the process ends.
    pub(crate) fn scratch(&self) -> io::Result<File> {
        tempfile::tempfile_in(self.folder())
    }

    /// Returns how the names of the temporary files start. The prefix is short, to leave room for
    /// the rest of the name under any limit on its length.
    fn temporary_prefix(&self) -> String {
        format!(".{:.40}.", self.target.file_name().unwrap_or_default().to_string_lossy())
    }

    /// Returns a temporary file beside the target, which stays locked for as long as it is open.
    fn create_temporary(&self) -> io::Result<NamedTempFile> {
        loop {
            let temporary = tempfile::Builder::new()
                .prefix(&self.temporary_prefix())
                .suffix(TEMPORARY_SUFFIX)
                .permissions(default_permissions())
                .tempfile_in(self.folder())?;
            // On a file system with no locks this fails, but no job can remove the file there
            // either.
            let _ = temporary.as_file().lock();
            // Another job may have removed the file just before it was locked.
            if temporary.path().exists() {
                return Ok(temporary);
            }
        }
    }

    /// Removes the temporary files that nobody has locked, which belong to jobs that were killed.
    fn remove_abandoned_files(&self) {
        let prefix = self.temporary_prefix();
        let entries = fs::read_dir(self.folder()).into_iter().flatten();
        for entry in entries.flatten() {
            let is_temporary =
                |name: &str| name.starts_with(&prefix) && name.ends_with(TEMPORARY_SUFFIX);
            if entry.file_name().to_str().is_some_and(is_temporary)
                && let Ok(file) = File::options().write(true).open(entry.path())
                && file.try_lock().is_ok()
            {
                let _another_job_was_first = fs::remove_file(entry.path());
            }
        }
    }

    /// Calls `write` to fill a temporary file, syncs that file, and renames it into place.
    ///
    /// Until the rename, and after any failure, the path holds what it held before. Programs that
    /// have the old file open keep reading the old file.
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
        let temporary = self.create_temporary()?;
        if let Ok(old) = fs::metadata(&self.target) {
            // A shared folder relies on the old permissions. Some file systems have none to set.
            let _ = temporary.as_file().set_permissions(old.permissions());
        }
        let mut buffer = BufWriter::new(temporary.as_file());
        write(&mut buffer)?;
        buffer.into_inner()?.sync_all()?;
        if self.has_changed() {
            return Err(self.set_aside(temporary)?);
        }
        temporary.persist(&self.target)?;
        // Some network file systems cannot sync a folder. The file itself is already safe.
        let _ = File::open(self.folder()).and_then(|folder| folder.sync_all());
        Ok(())
    }

    /// Keeps the new file under a name that is free, and returns the error that reports the
    /// conflict.
    fn set_aside(&self, temporary: NamedTempFile) -> io::Result<io::Error> {
        let extension = self.target.extension().unwrap_or_default().display();
        let mut names =
            (1..).map(|number| self.target.with_extension(format!("conflict{number}.{extension}")));
        let conflict_path = names.find(|name| !name.exists()).unwrap_or_default();
        temporary.persist(&conflict_path)?;
        Ok(io::Error::other(format!(
            "another command wrote the file meanwhile, so this command's work was saved as {}",
            conflict_path.display()
        )))
    }
}

#[cfg(test)]
mod tests {
    use std::fs::Permissions;
    use std::io::Write;
    use std::os::unix::fs::PermissionsExt;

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
    fn only_the_temporary_files_of_killed_jobs_are_removed() {
        let folder = tempfile::tempdir().unwrap();
        let [path, abandoned, other] = ["t.otx", ".t.otx.abcdef.octex-tmp", ".t.otx.abcdef.tmp"]
            .map(|name| folder.path().join(name));
        for file in [&abandoned, &other] {
            fs::write(file, "half").unwrap();
        }
        let raced = Destination::new(&path).unwrap().publish(|file| {
            Destination::new(&path).unwrap().publish(|file| file.write_all(b"first")).unwrap();
            file.write_all(b"last")
        });
        assert!(raced.is_ok() && fs::read(&path).unwrap() == b"last");
        assert!(
            !abandoned.exists() && other.exists() && folder.path().read_dir().unwrap().count() == 2
        );
    }

    #[test]
    fn a_link_is_written_through() {
        let folder = tempfile::tempdir().unwrap();
        let link = folder.path().join("link");
        let file = folder.path().join("file");
        fs::write(&file, "old").unwrap();
        std::os::unix::fs::symlink(&file, &link).unwrap();
        let destination = Destination::new(&link).unwrap();
        assert!(destination.refuse_to_overwrite([file.as_path()]).is_err());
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
