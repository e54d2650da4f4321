//! Where decoded maps wait: the first in memory, and the rest on disk.

use std::ops::Deref;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, Once, PoisonError, Weak};

use bytemuck::Pod;
use octex_octree::Spill;

/// Bytes that stay in memory, over all of a conversion's maps.
const MOST_HELD: usize = 128 << 20;
/// Anything smaller is not worth a mapping, and a process has only so many.
const LEAST_SPILLED: usize = 1 << 20;

/// A slice, wherever it is kept.
pub(crate) enum Kept<T> {
    Held(Vec<T>),
    Spilled(Arc<Spill>),
}

impl<T: Pod> Deref for Kept<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        match self {
            Self::Held(numbers) => numbers,
            Self::Spilled(spill) => bytemuck::cast_slice(spill.bytes()),
        }
    }
}

impl<T> From<Vec<T>> for Kept<T> {
    fn from(numbers: Vec<T>) -> Self {
        Self::Held(numbers)
    }
}

pub(crate) struct Store {
    folder: PathBuf,
    room: AtomicUsize,
    spills: Mutex<Vec<Weak<Spill>>>,
    warning: Once,
}

impl Store {
    /// One that spills to the disk of `folder`.
    pub fn new(folder: &Path) -> Arc<Self> {
        Self::with_room(folder, MOST_HELD)
    }

    /// One that never spills.
    pub fn in_memory() -> Arc<Self> {
        Self::with_room(Path::new(""), usize::MAX)
    }

    fn with_room(folder: &Path, room: usize) -> Arc<Self> {
        Arc::new(Self {
            folder: folder.to_owned(),
            room: room.into(),
            spills: Mutex::default(),
            warning: Once::new(),
        })
    }

    pub fn keep<T: Pod>(&self, numbers: impl Into<Kept<T>>) -> Kept<T> {
        let numbers = numbers.into();
        let bytes: &[u8] = bytemuck::cast_slice(&numbers);
        let take = |room: usize| room.checked_sub(bytes.len());
        if bytes.len() < LEAST_SPILLED
            || self.room.fetch_update(Ordering::Relaxed, Ordering::Relaxed, take).is_ok()
        {
            return numbers;
        }
        match Spill::new(bytes, &self.folder).map(Arc::new) {
            Ok(spill) => {
                self.spills
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .push(Arc::downgrade(&spill));
                Kept::Spilled(spill)
            }
            Err(error) => {
                self.warning.call_once(|| {
                    tracing::warn!("{}: {error}; the maps stay in memory", self.folder.display())
                });
                numbers
            }
        }
    }

    /// Gives back the memory of all that has been read from disk.
    pub fn release(&self) {
        let spills = self.spills.lock().unwrap_or_else(PoisonError::into_inner);
        spills.iter().filter_map(Weak::upgrade).for_each(|spill| spill.release());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_does_not_fit_goes_to_disk_and_reads_the_same_after_a_release() {
        let folder = tempfile::tempdir().unwrap();
        let (store, numbers) =
            (Store::with_room(folder.path(), 3 << 20), Vec::from_iter(0..1u32 << 19));
        let kept = [0, 1].map(|_| store.keep(numbers.clone()));
        assert!(matches!(kept, [Kept::Held(_), Kept::Spilled(_)]));
        assert_eq!(*kept[1], numbers);
        store.release();
        assert_eq!(*kept[1], numbers);
        assert_eq!(folder.path().read_dir().unwrap().count(), 0);
    }
}
