//! Keeping decoded maps within a memory budget.
//!
//! A conversion may read more maps than fit in memory. The first maps to be decoded stay in memory,
//! and the rest are spilled to temporary files and memory-mapped, so that their pages can be given
//! back at any time. A store is used in three steps:
//!
//! 1. Each map announces its size as soon as its header has been read.
//! 2. The store chooses a generous or a tight policy, according to the cap on memory.
//! 3. Maps are decoded on demand, and hand their samples to the store.

use std::ops::Deref;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, Weak};

use bytemuck::Pod;
use octex_geometry::FirstError;
use octex_octree::{Error, MemoryBudget, ResidentMemory, Result, SpillFile};

/// The size of the smallest slice that is spilled. Each spilled slice takes a memory mapping, and a
/// process can have only a limited number of mappings.
const MIN_SPILLED_BYTES: usize = 1 << 20;

/// The generous policy is chosen only if it leaves at least this much of the cap for other work.
const HEADROOM_BYTES: u64 = 256 << 20;

/// A slice that is either in memory or in a memory-mapped temporary file.
pub enum StoredSlice<T> {
    /// The values are on the heap.
    InMemory(Vec<T>),
    /// The values are in a file, whose pages are read in as they are needed.
    Spilled(Arc<SpillFile>),
}

impl<T: Pod> Deref for StoredSlice<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        match self {
            Self::InMemory(values) => values,
            Self::Spilled(file) => bytemuck::cast_slice(file.bytes()),
        }
    }
}

impl<T> From<Vec<T>> for StoredSlice<T> {
    fn from(values: Vec<T>) -> Self {
        Self::InMemory(values)
    }
}

/// How freely the maps may use memory.
#[derive(Clone, Copy)]
struct StorePolicy {
    /// The bytes that are never spilled, over all the maps of a conversion.
    in_memory_bytes: u64,
    /// The bytes of spilled maps that each thread may have resident.
    mapped_bytes_per_thread: u64,
    /// Whether only one map at a time may be decoded or downsampled.
    is_serial: bool,
}

impl StorePolicy {
    const GENEROUS: Self =
        Self { in_memory_bytes: 128 << 20, mapped_bytes_per_thread: 96 << 20, is_serial: false };
    const TIGHT: Self =
        Self { in_memory_bytes: 16 << 20, mapped_bytes_per_thread: 16 << 20, is_serial: true };
}

/// The storage for a conversion's decoded maps. It spills them to disk when memory is short.
#[derive(Default)]
pub struct PixelStore {
    spill_folder: PathBuf,
    memory_cap: Option<u64>,
    policy: OnceLock<StorePolicy>,
    /// The bytes of other mapped files that were resident when the policy was chosen.
    other_mapped_bytes: AtomicU64,
    /// The bytes that may still be kept in memory.
    free_bytes: AtomicU64,
    /// The total size of the announced maps, once they are decoded.
    announced_bytes: AtomicU64,
    /// The most memory that the work on any one map takes while it runs.
    max_scratch_bytes: AtomicU64,
    /// Under a serial policy, a thread holds this lock while it works on a whole map.
    serial_lock: Mutex<()>,
    spill_files: Mutex<Vec<Weak<SpillFile>>>,
    /// Whether a failed spill has caused a warning yet.
    has_warned: AtomicBool,
    first_error: FirstError,
}

impl PixelStore {
    /// Makes a store that spills to `spill_folder`, for a process with the given cap in bytes.
    pub fn new(spill_folder: &Path, memory_cap: Option<u64>) -> Arc<Self> {
        Arc::new(Self {
            spill_folder: spill_folder.to_owned(),
            memory_cap,
            free_bytes: StorePolicy::TIGHT.in_memory_bytes.into(),
            ..Self::default()
        })
    }

    /// Makes a store that never spills.
    pub fn in_memory() -> Arc<Self> {
        Arc::new(Self { free_bytes: u64::MAX.into(), ..Self::default() })
    }

    /// Records the memory that a map will take once it is decoded, and while it is worked on.
    pub(crate) fn announce(&self, stored_bytes: u64, scratch_bytes: u64) {
        self.announced_bytes.fetch_add(stored_bytes, Relaxed);
        self.max_scratch_bytes.fetch_max(scratch_bytes, Relaxed);
    }

    /// Chooses the policy, once every map has been announced. Fails, naming `model`, if the cap is
    /// too small even for the tight policy.
    pub fn choose_policy(&self, model: &Path) -> Result<()> {
        let resident = ResidentMemory::now();
        let is_tight = self.memory_cap.is_some_and(|cap| {
            cap < resident.total + 4 * self.peak_bytes(StorePolicy::GENEROUS) + HEADROOM_BYTES
        });
        let policy = if is_tight { StorePolicy::TIGHT } else { StorePolicy::GENEROUS };
        self.policy.get_or_init(|| {
            self.other_mapped_bytes.store(resident.mapped, Relaxed);
            let extra_bytes = policy.in_memory_bytes - StorePolicy::TIGHT.in_memory_bytes;
            self.free_bytes.fetch_add(extra_bytes, Relaxed);
            policy
        });
        let budget = MemoryBudget { cap: self.memory_cap, reserved: self.projected_bytes() };
        budget.working_bytes(0, model).map(drop)
    }

    /// Returns the most bytes that the maps may still take in memory, beyond what they take now.
    pub fn projected_bytes(&self) -> u64 {
        let policy = self.policy();
        let used_bytes = policy.in_memory_bytes.saturating_sub(self.free_bytes.load(Relaxed));
        self.peak_bytes(policy).saturating_sub(used_bytes)
    }

    /// Returns how many maps may be decoded at the same time.
    pub fn max_parallel_decodes(&self) -> usize {
        if self.policy().is_serial { 1 } else { rayon::current_num_threads() }
    }

    /// Runs `work` on a whole map. If memory is short, it first waits for all such work to finish.
    pub(crate) fn throttle<T>(&self, work: impl FnOnce() -> T) -> T {
        let _guard = self.policy().is_serial.then(|| self.serial_lock.lock());
        work()
    }

    /// Takes over a slice, and spills it to disk if there is no room left for it in memory.
    pub(crate) fn keep<T: Pod>(&self, values: impl Into<StoredSlice<T>>) -> StoredSlice<T> {
        let values = values.into();
        let bytes: &[u8] = bytemuck::cast_slice(&values);
        if bytes.len() < MIN_SPILLED_BYTES || self.try_reserve(bytes.len() as u64) {
            return values;
        }
        match SpillFile::new(bytes, &self.spill_folder).map(Arc::new) {
            Ok(file) => {
                self.spill_files().push(Arc::downgrade(&file));
                StoredSlice::Spilled(file)
            }
            Err(error) => {
                self.report_failed_spill(error);
                values
            }
        }
    }

    /// Gives back the resident pages of the spilled maps, if there are more than the policy allows.
    pub fn trim(&self) {
        let threads = rayon::current_num_threads() as u64;
        let allowed_bytes = self.policy().mapped_bytes_per_thread * threads;
        let has_spilled = !self.spill_files().is_empty();
        if has_spilled
            && ResidentMemory::now().mapped > self.other_mapped_bytes.load(Relaxed) + allowed_bytes
        {
            self.release();
        }
    }

    /// Gives back the resident pages of the spilled maps.
    pub(crate) fn release(&self) {
        for file in self.spill_files().iter().filter_map(Weak::upgrade) {
            file.release();
        }
    }

    /// Records an error that a map had in the middle of a bake, where it cannot be returned.
    pub(crate) fn record_error(&self, error: Error) {
        self.first_error.record(error);
    }

    /// Fails with the first error that a map had during the bake, if there was one.
    pub fn check(&self) -> Result<()> {
        self.first_error.check()
    }

    fn policy(&self) -> StorePolicy {
        self.policy.get().copied().unwrap_or(StorePolicy::GENEROUS)
    }

    /// Returns the most memory that the announced maps can take under `policy`.
    fn peak_bytes(&self, policy: StorePolicy) -> u64 {
        let threads = rayon::current_num_threads() as u64;
        let max_resident_bytes = policy.in_memory_bytes + threads * policy.mapped_bytes_per_thread;
        let maps_in_progress = if policy.is_serial { 1 } else { threads };
        self.announced_bytes.load(Relaxed).min(max_resident_bytes)
            + self.max_scratch_bytes.load(Relaxed) * maps_in_progress
    }

    fn try_reserve(&self, bytes: u64) -> bool {
        self.free_bytes.fetch_update(Relaxed, Relaxed, |free| free.checked_sub(bytes)).is_ok()
    }

    /// A failed spill is an error only if memory is short. Otherwise the maps can stay in memory.
    fn report_failed_spill(&self, error: std::io::Error) {
        if self.policy().is_serial {
            self.record_error(Error::io(&self.spill_folder)(error));
        } else if !self.has_warned.swap(true, Relaxed) {
            tracing::warn!("{}: {error}; the maps stay in memory", self.spill_folder.display());
        }
    }

    fn spill_files(&self) -> MutexGuard<'_, Vec<Weak<SpillFile>>> {
        self.spill_files.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slice_that_does_not_fit_is_spilled_and_reads_the_same_after_a_release() {
        let folder = tempfile::tempdir().unwrap();
        let store = PixelStore::new(folder.path(), None);
        let values = Vec::from_iter(0..3u32 << 20);
        let first = store.keep(values.clone());
        let second = store.keep(values.clone());
        assert!(matches!(first, StoredSlice::InMemory(_)));
        assert!(matches!(second, StoredSlice::Spilled(_)));
        assert_eq!(*second, values);
        store.release();
        assert_eq!(*second, values);
        assert_eq!(folder.path().read_dir().unwrap().count(), 0);
    }
}
