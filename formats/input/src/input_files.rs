//! Keeping track of the files that a job depends on.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use octex_octree::{Error, Result};
use octex_provenance::Fingerprint;

use crate::input::{file_name, length, read};

/// The files that one job depends on. Any thread may add to them.
///
/// Their fingerprints go into the provenance record, and a batch uses their paths to tell whether a
/// texture is up to date.
#[derive(Default)]
pub struct InputFiles {
    present: Mutex<BTreeMap<PathBuf, Fingerprint>>,
    absent: Mutex<BTreeSet<PathBuf>>,
}

impl Clone for InputFiles {
    fn clone(&self) -> Self {
        Self { present: self.present().clone().into(), absent: self.absent().clone().into() }
    }
}

impl InputFiles {
    /// Starts a list with these files, without reading them.
    pub fn from_paths<'a>(paths: impl Iterator<Item = &'a Path>) -> Result<Self> {
        let inputs = Self::default();
        for path in paths {
            inputs.add_unread(path)?;
        }
        Ok(inputs)
    }

    /// Reads a file, and lists it with its hash.
    pub fn read(&self, path: &Path) -> Result<Vec<u8>> {
        let contents = read(path)?;
        self.insert(path, contents.len() as u64, blake3::hash(&contents));
        Ok(contents)
    }

    /// Lists a file without reading it, and returns its length.
    pub fn add_unread(&self, path: &Path) -> Result<u64> {
        let unread = Fingerprint { name: file_name(path), bytes: length(path)?, blake3: None };
        Ok(self.present().entry(path.to_owned()).or_insert(unread).bytes)
    }

    /// Lists a file with its hash. The file is read only if its hash is not known yet.
    pub fn add_hashed(&self, path: &Path) -> Result<()> {
        if self.present().get(path).is_some_and(|file| file.blake3.is_some()) {
            return Ok(());
        }
        let bytes = length(path)?;
        let mut hasher = blake3::Hasher::new();
        File::open(path).and_then(|file| hasher.update_reader(file)).map_err(Error::io(path))?;
        self.insert(path, bytes, hasher.finalize());
        Ok(())
    }

    /// Lists a file that the job would have read if it had existed.
    pub fn add_absent(&self, path: PathBuf) {
        self.absent().insert(path);
    }

    /// Moves every entry of `other` into this list.
    pub fn append(&self, other: &Self) {
        self.present().append(&mut other.present());
        self.absent().append(&mut other.absent());
    }

    /// Returns the paths of the files that exist.
    pub fn paths(&self) -> Vec<PathBuf> {
        self.present().keys().cloned().collect()
    }

    /// Returns the paths of the files that the job looked for and did not find.
    pub fn absent_paths(&self) -> Vec<PathBuf> {
        self.absent().iter().cloned().collect()
    }

    /// Returns the files sorted by name and then by length, so that their folders do not affect
    /// the order.
    pub fn sorted_by_name(&self) -> Vec<(PathBuf, Fingerprint)> {
        let mut files = Vec::from_iter(self.present().clone());
        files.sort_by(|(_, a), (_, b)| (&a.name, a.bytes).cmp(&(&b.name, b.bytes)));
        files
    }

    /// Hashes every file that has not been read yet, and returns the fingerprints in sorted order.
    pub fn fingerprints(&self) -> Result<Vec<Fingerprint>> {
        for path in self.paths() {
            self.add_hashed(&path)?;
        }
        let mut fingerprints = Vec::from_iter(self.present().values().cloned());
        fingerprints.sort();
        Ok(fingerprints)
    }

    fn insert(&self, path: &Path, bytes: u64, hash: blake3::Hash) {
        let fingerprint =
            Fingerprint { name: file_name(path), bytes, blake3: Some(hash.to_string()) };
        self.present().insert(path.to_owned(), fingerprint);
    }

    fn present(&self) -> MutexGuard<'_, BTreeMap<PathBuf, Fingerprint>> {
        self.present.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn absent(&self) -> MutexGuard<'_, BTreeSet<PathBuf>> {
        self.absent.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
