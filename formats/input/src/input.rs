//! Reading whole files, and remembering which were read.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use octex_octree::{Error, Result};
use octex_provenance::Fingerprint;

const MAX_BYTES: u64 = 16 << 30;

/// A file's contents.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    match length(path)? {
        ..=MAX_BYTES => fs::read(path).map_err(Error::io(path)),
        _ => Err(Error::unsupported(
            path,
            format!("the file is over the limit of {} GiB", MAX_BYTES >> 30),
        )),
    }
}

/// The length of a file that is not empty.
pub fn length(path: &Path) -> Result<u64> {
    let metadata = fs::metadata(path).map_err(Error::io(path))?;
    match metadata.len() {
        _ if !metadata.is_file() => Err(Error::invalid(path, "not a file")),
        0 => Err(Error::invalid(path, "the file is empty")),
        length => Ok(length),
    }
}

/// The files that one conversion depends on.
#[derive(Default)]
pub struct InputFiles {
    known: Mutex<BTreeMap<PathBuf, Fingerprint>>,
    absent: Mutex<BTreeSet<PathBuf>>,
}

impl Clone for InputFiles {
    fn clone(&self) -> Self {
        Self { known: self.known().clone().into(), absent: self.absent().clone().into() }
    }
}

impl InputFiles {
    fn known(&self) -> MutexGuard<'_, BTreeMap<PathBuf, Fingerprint>> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn absent(&self) -> MutexGuard<'_, BTreeSet<PathBuf>> {
        self.absent.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Lists a file that would have been read, had it been there.
    pub fn miss(&self, path: PathBuf) {
        self.absent().insert(path);
    }

    pub fn missed(&self) -> Vec<PathBuf> {
        self.absent().iter().cloned().collect()
    }

    fn insert(&self, path: &Path, bytes: u64, hash: blake3::Hash) {
        let blake3 = Some(hash.to_string());
        self.known().insert(path.to_owned(), Fingerprint { name: file_name(path), bytes, blake3 });
    }

    pub fn read(&self, path: &Path) -> Result<Vec<u8>> {
        read(path).inspect(|bytes| self.insert(path, bytes.len() as u64, blake3::hash(bytes)))
    }

    /// Lists a file without reading it, and returns its length.
    pub fn expect(&self, path: &Path) -> Result<u64> {
        let unread = Fingerprint { name: file_name(path), bytes: length(path)?, blake3: None };
        Ok(self.known().entry(path.to_owned()).or_insert(unread).bytes)
    }

    /// Reads a file only for its fingerprint, and only once.
    pub fn note(&self, path: &Path) -> Result<()> {
        if self.known().get(path).is_none_or(|known| known.blake3.is_none()) {
            let bytes = length(path)?;
            let mut hasher = blake3::Hasher::new();
            let hashed = fs::File::open(path).and_then(|file| hasher.update_reader(file));
            self.insert(path, bytes, hashed.map_err(Error::io(path))?.finalize());
        }
        Ok(())
    }

    /// Takes over those of `other`.
    pub fn absorb(&self, other: &Self) {
        self.known().append(&mut other.known());
        self.absent().append(&mut other.absent());
    }

    /// In the order of their names, which the folder that they are all in does not change.
    pub fn listed(&self) -> Vec<(PathBuf, Fingerprint)> {
        let mut all = Vec::from_iter(self.known().clone());
        all.sort_by(|a, b| (&a.1.name, a.1.bytes).cmp(&(&b.1.name, b.1.bytes)));
        all
    }

    pub fn paths(&self) -> Vec<PathBuf> {
        self.known().keys().cloned().collect()
    }

    /// Reads any that have not been, and gives them in an order that does not depend on their paths.
    pub fn fingerprints(&self) -> Result<Vec<Fingerprint>> {
        self.paths().iter().try_for_each(|path| self.note(path))?;
        let mut all = Vec::from_iter(self.known().values().cloned());
        all.sort();
        Ok(all)
    }

    /// Lists these, unread.
    pub fn of<'a>(mut files: impl Iterator<Item = &'a Path>) -> Result<Self> {
        let inputs = Self::default();
        files.try_for_each(|file| inputs.expect(file).map(drop)).map(|()| inputs)
    }
}

pub fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}
