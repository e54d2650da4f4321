//! Where decoded maps wait: the first in memory, and the rest on disk.

use std::ops::Deref;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError, Weak};

use bytemuck::Pod;
use octex_geometry::FirstError;
use octex_octree::{Error, MemoryBudget, ResidentMemory, Result, SpillFile};

/// Anything smaller is not worth a mapping, and a process has only so many.
const LEAST_SPILLED: usize = 1 << 20;

/// A slice, wherever it is kept.
pub enum StoredSlice<T> {
    Held(Vec<T>),
    Spilled(Arc<SpillFile>),
}

impl<T: Pod> Deref for StoredSlice<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        match self {
            Self::Held(numbers) => numbers,
            Self::Spilled(spill) => bytemuck::cast_slice(spill.bytes()),
        }
    }
}

impl<T> From<Vec<T>> for StoredSlice<T> {
    fn from(numbers: Vec<T>) -> Self {
        Self::Held(numbers)
    }
}

/// How freely the maps may use memory.
#[derive(Clone, Copy)]
struct Allowance {
    /// Bytes that stay in memory, over all of a conversion's maps.
    held: u64,
    /// Bytes of those on disk that each thread may have resident.
    mapped: u64,
    /// Whether only one map may be decoded or reduced at a time.
    takes_turns: bool,
}

impl Allowance {
    const ROOMY: Self = Self { held: 128 << 20, mapped: 96 << 20, takes_turns: false };
    const TIGHT: Self = Self { held: 16 << 20, mapped: 16 << 20, takes_turns: true };
}

#[derive(Default)]
pub struct PixelStore {
    folder: PathBuf,
    cap: Option<u64>,
    /// With the bytes of other files that were resident when it was chosen.
    allowance: OnceLock<(Allowance, u64)>,
    room: AtomicU64,
    /// The bytes that the maps may come to, and the most that working on one takes for a moment.
    expected: [AtomicU64; 2],
    turn: Mutex<()>,
    spills: Mutex<Vec<Weak<SpillFile>>>,
    has_warned: AtomicBool,
    failure: FirstError,
}

impl PixelStore {
    /// One that spills to the disk of `folder`, for a process with this cap on its memory.
    pub fn new(folder: &Path, cap: Option<u64>) -> Arc<Self> {
        Arc::new(Self {
            folder: folder.to_owned(),
            cap,
            room: Allowance::TIGHT.held.into(),
            ..Self::default()
        })
    }

    /// One that never spills.
    pub fn in_memory() -> Arc<Self> {
        Arc::new(Self { room: u64::MAX.into(), ..Self::default() })
    }

    /// Hears of a map that is still to be decoded.
    pub fn expect(&self, lasting: u64, passing: u64) {
        self.expected[0].fetch_add(lasting, Ordering::Relaxed);
        self.expected[1].fetch_max(passing, Ordering::Relaxed);
    }

    /// Once it has heard of every map, chooses how to keep them, or refuses a cap that is too small.
    pub fn settle(&self, model: &Path) -> Result<()> {
        let now = ResidentMemory::now();
        let is_tight = self
            .cap
            .is_some_and(|cap| cap < now.total + 4 * self.needs(Allowance::ROOMY) + (256 << 20));
        let allowance = if is_tight { Allowance::TIGHT } else { Allowance::ROOMY };
        if self.allowance.set((allowance, now.mapped)).is_ok() {
            self.room.fetch_add(allowance.held - Allowance::TIGHT.held, Ordering::Relaxed);
        }
        MemoryBudget { cap: self.cap, reserved: self.memory_to_come() }.for_jobs(0, model).map(drop)
    }

    fn allowance(&self) -> (Allowance, u64) {
        self.allowance.get().copied().unwrap_or((Allowance::ROOMY, 0))
    }

    fn needs(&self, allowance: Allowance) -> u64 {
        let [lasting, passing] =
            self.expected.each_ref().map(|bytes| bytes.load(Ordering::Relaxed));
        let threads = rayon::current_num_threads() as u64;
        lasting.min(allowance.held + threads * allowance.mapped)
            + passing * if allowance.takes_turns { 1 } else { threads }
    }

    /// The most bytes that the maps may yet take in memory.
    pub fn memory_to_come(&self) -> u64 {
        let allowance = self.allowance().0;
        let held = allowance.held.saturating_sub(self.room.load(Ordering::Relaxed));
        self.needs(allowance).saturating_sub(held)
    }

    /// How many maps may be decoded at once.
    pub fn at_once(&self) -> usize {
        if self.allowance().0.takes_turns { 1 } else { rayon::current_num_threads() }
    }

    /// Does `work` on a whole map, and waits its turn if memory is short.
    pub fn alone<T>(&self, work: impl FnOnce() -> T) -> T {
        let _turn = self.allowance().0.takes_turns.then(|| self.turn.lock());
        work()
    }

    /// Keeps the first error that a map had while the bake was under way.
    pub fn fail(&self, error: Error) {
        self.failure.note(error);
    }

    /// Fails with that error, if there was one.
    pub fn check(&self) -> Result<()> {
        self.failure.check()
    }

    pub fn keep<T: Pod>(&self, numbers: impl Into<StoredSlice<T>>) -> StoredSlice<T> {
        let numbers = numbers.into();
        let bytes: &[u8] = bytemuck::cast_slice(&numbers);
        let take = |room: u64| room.checked_sub(bytes.len() as u64);
        if bytes.len() < LEAST_SPILLED
            || self.room.fetch_update(Ordering::Relaxed, Ordering::Relaxed, take).is_ok()
        {
            return numbers;
        }
        match SpillFile::new(bytes, &self.folder).map(Arc::new) {
            Ok(spill) => {
                self.spills
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .push(Arc::downgrade(&spill));
                StoredSlice::Spilled(spill)
            }
            Err(error) => {
                if self.allowance().0.takes_turns {
                    self.fail(Error::io(&self.folder)(error));
                } else if !self.has_warned.swap(true, Ordering::Relaxed) {
                    tracing::warn!("{}: {error}; the maps stay in memory", self.folder.display());
                }
                numbers
            }
        }
    }

    /// The same as [`PixelStore::release`], but only if too much has been read.
    pub fn trim(&self) {
        let (allowance, others) = self.allowance();
        let has_spills = !self.spills.lock().unwrap_or_else(PoisonError::into_inner).is_empty();
        if has_spills
            && ResidentMemory::now().mapped
                > others + allowance.mapped * rayon::current_num_threads() as u64
        {
            self.release();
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
        let store = PixelStore::new(folder.path(), None);
        let numbers = Vec::from_iter(0..3u32 << 20);
        let kept = [0, 1].map(|_| store.keep(numbers.clone()));
        assert!(matches!(kept, [StoredSlice::Held(_), StoredSlice::Spilled(_)]));
        assert_eq!(*kept[1], numbers);
        store.release();
        assert_eq!(*kept[1], numbers);
        assert_eq!(folder.path().read_dir().unwrap().count(), 0);
    }
}
