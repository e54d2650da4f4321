//! The cache of decoded and streamed tiles that the whole process shares.
//!
//! A hit takes no lock. Each texture has a [`Shelf`] with a pointer for every tile, and a reader
//! follows it under an epoch guard, which keeps an evicted tile alive until the reader is done. Only
//! a miss touches the `lru` lists that decide what to evict, and it takes whichever list is free.
#![allow(unsafe_code)]

use std::ptr;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed};
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU64, AtomicUsize};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};

pub(crate) use crossbeam_epoch::{Guard, pin};
use lru::LruCache;

use crate::settings;

const LISTS: usize = 16;

/// What an entry costs beyond its own bytes: its node, its place in a list's table, and headers.
const ENTRY_OVERHEAD: u64 = 112;

/// The bytes at the start of an entry that hold its length.
pub(crate) const PREFIX_BYTES: usize = 4;

static CACHE: LazyLock<Cache> = LazyLock::new(|| Cache::new(settings::default_cache_budget()));

/// The state of the cache that the whole process shares.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct CacheStats {
    /// The most that it may hold.
    pub budget_bytes: u64,
    /// What it holds, its own bookkeeping included.
    pub bytes: u64,
    /// The most that it has held since the budget was last set.
    pub peak_bytes: u64,
    /// Tiles dropped to make room.
    pub evictions: u64,
}

/// Sets the bytes that `zip` and streamed textures may keep in memory, all together.
pub fn set_cache_budget(bytes: u64) {
    CACHE.set_budget(bytes);
}

/// The state of the shared cache.
pub fn cache_stats() -> CacheStats {
    CACHE.stats()
}

/// For each slot of a texture: the entry if it is in the cache, and whether it was used lately.
struct Slots {
    entries: Box<[AtomicPtr<u8>]>,
    used: Box<[AtomicBool]>,
}

/// Owns the bytes that a slot points to.
struct Entry {
    slots: Arc<Slots>,
    bytes: Vec<u8>,
}

impl Entry {
    fn cost(&self) -> u64 {
        self.bytes.capacity() as u64 + ENTRY_OVERHEAD
    }
}

/// The address of the slots, and the slot.
type List = LruCache<(usize, usize), Entry>;

pub(crate) struct Cache {
    lists: [Mutex<List>; LISTS],
    turn: AtomicUsize,
    budget: AtomicU64,
    bytes: AtomicU64,
    peak: AtomicU64,
    evictions: AtomicU64,
}

impl Cache {
    fn new(budget: u64) -> Self {
        let [budget, bytes, peak, evictions] = [budget, 0, 0, 0].map(AtomicU64::new);
        let lists = std::array::from_fn(|_| Mutex::new(LruCache::unbounded()));
        Self { lists, turn: AtomicUsize::new(0), budget, bytes, peak, evictions }
    }

    fn stats(&self) -> CacheStats {
        let [budget_bytes, bytes, peak_bytes, evictions] =
            [&self.budget, &self.bytes, &self.peak, &self.evictions]
                .map(|count| count.load(Relaxed));
        CacheStats { budget_bytes, bytes, peak_bytes, evictions }
    }

    fn set_budget(&self, bytes: u64) {
        self.budget.store(bytes, Relaxed);
        self.reserve(0, &pin());
        self.peak.store(self.bytes.load(Relaxed), Relaxed);
    }

    fn lock(&self, list: usize) -> MutexGuard<'_, List> {
        self.lists[list % LISTS].lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The next list that no other thread has. Taking them in turn keeps them about the same age.
    fn free_list(&self) -> MutexGuard<'_, List> {
        let first = self.turn.fetch_add(1, Relaxed);
        let mut free = (0..LISTS)
            .filter_map(|step| self.lists[first.wrapping_add(step) % LISTS].try_lock().ok());
        free.next().unwrap_or_else(|| self.lock(first))
    }

    /// Evicts until `cost` more bytes fit, and counts them. False if they cannot be made to fit.
    fn reserve(&self, cost: u64, guard: &Guard) -> bool {
        let budget = self.budget.load(Relaxed);
        let mut empty_lists = 0;
        while cost <= budget && empty_lists < LISTS {
            if let Ok(before) = self.bytes.fetch_update(Relaxed, Relaxed, |bytes| {
                Some(bytes + cost).filter(|&sum| sum <= budget)
            }) {
                self.peak.fetch_max(before + cost, Relaxed);
                return true;
            }
            // Evicting does not move the turn: if it did, insertions would skip some lists.
            let list = self.evictions.load(Relaxed) as usize + empty_lists;
            empty_lists = if self.evict(&mut self.lock(list), guard) { 0 } else { empty_lists + 1 };
        }
        false
    }

    /// Evicts the oldest entry that has not been used since it was last passed over.
    fn evict(&self, list: &mut List, guard: &Guard) -> bool {
        for chances in (0..list.len().min(64)).rev() {
            let Some((key, entry)) = list.pop_lru() else { break };
            if chances > 0 && entry.slots.used[key.1].swap(false, Relaxed) {
                list.push(key, entry);
                continue;
            }
            self.retire(key.1, entry, guard);
            self.evictions.fetch_add(1, Relaxed);
            return true;
        }
        false
    }

    fn retire(&self, slot: usize, entry: Entry, guard: &Guard) {
        entry.slots.entries[slot].swap(ptr::null_mut(), AcqRel);
        self.bytes.fetch_sub(entry.cost(), Relaxed);
        free_later(entry.bytes, guard);
    }
}

/// Frees `bytes` once every thread that is reading under a guard now has let go of it.
fn free_later(bytes: Vec<u8>, guard: &Guard) {
    guard.defer(move || drop(bytes));
    // Otherwise each thread would keep dozens of tiles before it freed any.
    guard.flush();
}

/// One texture's part of the cache.
pub(crate) struct Shelf {
    cache: &'static Cache,
    slots: Arc<Slots>,
}

impl Shelf {
    pub fn new(slots: usize) -> Self {
        Self::within(&CACHE, slots)
    }

    fn within(cache: &'static Cache, slots: usize) -> Self {
        // SAFETY: zero is a null pointer, and false. Zeroed pages cost nothing until they are used.
        let (entries, used) = unsafe {
            (Box::new_zeroed_slice(slots).assume_init(), Box::new_zeroed_slice(slots).assume_init())
        };
        Self { cache, slots: Arc::new(Slots { entries, used }) }
    }

    /// The bytes after the prefix of the entry in `slot`.
    #[inline(always)]
    pub fn get<'a>(&'a self, slot: usize, _guard: &'a Guard) -> Option<&'a [u8]> {
        let start = ptr::NonNull::new(self.slots.entries[slot].load(Acquire))?;
        let used = &self.slots.used[slot];
        if !used.load(Relaxed) {
            used.store(true, Relaxed);
        }
        // SAFETY: the slot held this pointer while the guard was held. `put` made it.
        Some(unsafe { contents(start.as_ptr()) })
    }

    /// The address of the entry in `slot`, as a hint for prefetching.
    #[inline(always)]
    pub fn address(&self, slot: usize) -> *const u8 {
        self.slots.entries[slot].load(Relaxed)
    }

    /// Takes [`PREFIX_BYTES`] of room and then an entry, and returns the entry. It lasts as long as
    /// the guard, even if the cache has no room for it.
    pub fn put<'a>(&'a self, slot: usize, mut bytes: Vec<u8>, guard: &'a Guard) -> &'a [u8] {
        bytes.shrink_to_fit();
        let length = u32::try_from(bytes.len() - PREFIX_BYTES).unwrap_or(0);
        bytes[..PREFIX_BYTES].copy_from_slice(&length.to_ne_bytes());
        let start = bytes.as_mut_ptr();
        let entry = Entry { slots: self.slots.clone(), bytes };
        if !self.cache.reserve(entry.cost(), guard) {
            free_later(entry.bytes, guard);
        } else if self.slots.entries[slot]
            .compare_exchange(ptr::null_mut(), start, AcqRel, Relaxed)
            .is_ok()
        {
            self.cache.free_list().push(self.key(slot), entry);
        } else {
            // Another thread decoded the same tile at the same time.
            self.cache.bytes.fetch_sub(entry.cost(), Relaxed);
            free_later(entry.bytes, guard);
        }
        // SAFETY: the prefix was just written, and the guard is held.
        unsafe { contents(start) }
    }

    fn key(&self, slot: usize) -> (usize, usize) {
        (Arc::as_ptr(&self.slots).addr(), slot)
    }
}

/// # Safety
/// `start` must be that of an entry whose prefix `put` wrote, and the thread must have held a guard
/// since before the entry could have been retired. Entries are only ever freed by [`free_later`].
#[inline(always)]
unsafe fn contents<'a>(start: *const u8) -> &'a [u8] {
    // SAFETY: the prefix says how many bytes follow it, and nothing writes to them again.
    unsafe {
        std::slice::from_raw_parts(
            start.add(PREFIX_BYTES),
            start.cast::<u32>().read_unaligned() as usize,
        )
    }
}

impl Drop for Shelf {
    fn drop(&mut self) {
        for slot in (0..self.slots.entries.len()).filter(|&slot| !self.address(slot).is_null()) {
            if let Some(entry) =
                (0..LISTS).find_map(|list| self.cache.lock(list).pop(&self.key(slot)))
            {
                self.cache.retire(slot, entry, &pin());
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const COST: u64 = 1000 + ENTRY_OVERHEAD;

    fn cache(entries: u64) -> &'static Cache {
        Box::leak(Box::new(Cache::new(entries * COST)))
    }

    /// Reads a slot through the cache, checks it, and says whether it was a hit.
    fn read(shelf: &Shelf, slot: usize) -> bool {
        let guard = pin();
        let hit = shelf.get(slot, &guard);
        assert_eq!(
            hit.unwrap_or_else(|| shelf.put(slot, vec![slot as u8; 1000], &guard)),
            [slot as u8; 996]
        );
        hit.is_some()
    }

    #[test]
    fn threads_that_fight_over_a_small_cache_get_the_right_bytes_within_the_budget() {
        let cache = cache(20);
        let shelf = Shelf::within(cache, 200);
        std::thread::scope(|scope| {
            for seed in 0..8 {
                let shelf = &shelf;
                let mut rng = fastrand::Rng::with_seed(seed);
                scope.spawn(move || (0..5000).filter(|_| read(shelf, rng.usize(..200))).count());
            }
        });
        assert_eq!(cache.stats().peak_bytes, 20 * COST);
        drop(shelf);
        assert_eq!(cache.stats().bytes, 0);
    }

    #[test]
    fn a_tile_in_use_outlasts_a_stream_of_others() {
        let shelf = Shelf::within(cache(100), 3000);
        read(&shelf, 0);
        for slot in 1..3000 {
            read(&shelf, slot);
            assert!(read(&shelf, 0), "lost at {slot}");
        }
    }

    #[test]
    fn lowering_the_budget_evicts_at_once_and_a_budget_of_nothing_still_works() {
        let cache = cache(100);
        let shelf = Shelf::within(cache, 100);
        assert!(
            (0..100).all(|slot| !read(&shelf, slot)) && (0..100).all(|slot| read(&shelf, slot))
        );
        cache.set_budget(0);
        assert_eq!(cache.stats().bytes, 0);
        assert!(!read(&shelf, 1) && !read(&shelf, 1));
    }
}
