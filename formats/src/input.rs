//! Reading whole files, and remembering which were read.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use octex_octree::{Error, Result};
use serde::Serialize;

const MAX_BYTES: u64 = 16 << 30;

/// A file's contents.
pub(crate) fn read(path: &Path) -> Result<Vec<u8>> {
    length(path)?;
    fs::read(path).map_err(Error::io(path))
}

fn length(path: &Path) -> Result<u64> {
    let metadata = fs::metadata(path).map_err(Error::io(path))?;
    match metadata.len() {
        _ if !metadata.is_file() => Err(Error::invalid(path, "not a file")),
        0 => Err(Error::invalid(path, "the file is empty")),
        length @ 1..=MAX_BYTES => Ok(length),
        _ => Err(Error::unsupported(
            path,
            format!("the file is over the limit of {} GiB", MAX_BYTES >> 30),
        )),
    }
}

/// An input as a texture's record names it: nothing in it depends on the machine or the day.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub(crate) struct Fingerprint {
    name: String,
    bytes: u64,
    blake3: String,
}

/// The files that one conversion has read.
#[derive(Default)]
pub(crate) struct Inputs(Mutex<BTreeMap<PathBuf, Fingerprint>>);

impl Inputs {
    pub fn read(&self, path: &Path) -> Result<Vec<u8>> {
        let bytes = read(path)?;
        let fingerprint = Fingerprint {
            name: file_name(path),
            bytes: bytes.len() as u64,
            blake3: blake3::hash(&bytes).to_string(),
        };
        self.0.lock().unwrap_or_else(PoisonError::into_inner).insert(path.to_owned(), fingerprint);
        Ok(bytes)
    }

    /// Reads a file only for its fingerprint, and only once.
    pub fn note(&self, path: &Path) -> Result<()> {
        let known = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if !known().contains_key(path) {
            let (bytes, mut hasher) = (length(path)?, blake3::Hasher::new());
            let hashed = fs::File::open(path).and_then(|file| hasher.update_reader(file));
            let blake3 = hashed.map_err(Error::io(path))?.finalize().to_string();
            known().insert(path.to_owned(), Fingerprint { name: file_name(path), bytes, blake3 });
        }
        Ok(())
    }

    /// Takes over those of `other`.
    pub fn absorb(&self, other: &Self) {
        let [mut own, mut other] =
            [self, other].map(|inputs| inputs.0.lock().unwrap_or_else(PoisonError::into_inner));
        own.append(&mut other);
    }

    /// Their paths, and their fingerprints in an order that does not depend on the paths.
    pub fn finish(self) -> (Vec<PathBuf>, Vec<Fingerprint>) {
        let (paths, mut fingerprints): (_, Vec<_>) =
            self.0.into_inner().unwrap_or_else(PoisonError::into_inner).into_iter().unzip();
        fingerprints.sort();
        (paths, fingerprints)
    }
}

pub(crate) fn fingerprints<'a>(files: impl Iterator<Item = &'a Path>) -> Result<Vec<Fingerprint>> {
    let inputs = Inputs::default();
    files.into_iter().try_for_each(|file| inputs.note(file))?;
    Ok(inputs.finish().1)
}

pub(crate) fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}
