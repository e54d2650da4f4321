//! The cache of decoded and streamed tiles that the whole process shares.
//!
//! A hit takes no lock. Each texture has a [`CacheShard`] with an atomic pointer for every tile. A
//! reader follows the pointer under an epoch guard, which keeps an evicted tile alive until the
//! reader is done (epoch-based reclamation).
//!
//! Eviction approximates least-recently-used order with the second-chance algorithm. A hit only
//! sets a flag on its slot. Only a miss touches the eviction queues, and there are several so that
//! it can take whichever is free.
#![allow(unsafe_code)]

use std::ptr;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed};
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU64, AtomicUsize};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};

use crossbeam_epoch::pin;
use lru::LruCache;

use crate::system::settings;

/// While a thread holds a guard, no tile that it has been given is freed.
pub(crate) type CacheGuard = crossbeam_epoch::Guard;

const QUEUE_COUNT: usize = 16;

/// One eviction looks at no more entries than this, and takes the last even if it was used
/// recently.
const MAX_SECOND_CHANCES: usize = 64;

/// What an entry costs beyond its own bytes: its node, its place in a queue's table, and the
/// allocator's headers.
const ENTRY_OVERHEAD: u64 = 112;

/// The bytes at the start of an entry that hold its length.
pub(crate) const PREFIX_BYTES: usize = 4;

static CACHE: LazyLock<SharedTileCache> =
    LazyLock::new(|| SharedTileCache::new(settings::default_cache_budget()));

/// The state of the cache that the whole process shares.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct CacheStats {
    /// The most that the cache may hold.
    pub budget_bytes: u64,
    /// What the cache holds, including its own bookkeeping.
    pub bytes: u64,
    /// The most that the cache has held since the budget was last set.
    pub peak_bytes: u64,
    /// The number of tiles that have been dropped to make room.
    pub evictions: u64,
}

/// Sets the number of bytes that all `zip` and streamed textures together may keep in memory.
pub fn set_cache_budget(bytes: u64) {
    CACHE.set_budget(bytes);
}

/// Returns the state of the shared cache.
pub fn cache_stats() -> CacheStats {
    CACHE.stats()
}

/// For each slot of a texture, a pointer to its entry or else null, and whether the entry was used
/// recently.
struct CacheSlots {
    entries: Box<[AtomicPtr<u8>]>,
    was_used: Box<[AtomicBool]>,
}

/// The owner of the bytes that a slot points to.
struct CacheEntry {
    slots: Arc<CacheSlots>,
    bytes: Vec<u8>,
}

impl CacheEntry {
    fn cost(&self) -> u64 {
        self.bytes.capacity() as u64 + ENTRY_OVERHEAD
    }
}

/// Names one slot of one texture.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct SlotKey {
    slots_address: usize,
    slot: usize,
}

/// Entries in the order in which they will be considered for eviction.
type EvictionQueue = LruCache<SlotKey, CacheEntry>;

struct SharedTileCache {
    queues: [Mutex<EvictionQueue>; QUEUE_COUNT],
    /// The queue that the next insertion tries first.
    turn: AtomicUsize,
    budget: AtomicU64,
    bytes: AtomicU64,
    peak: AtomicU64,
    evictions: AtomicU64,
}

impl SharedTileCache {
    fn new(budget: u64) -> Self {
        Self {
            queues: std::array::from_fn(|_| Mutex::new(LruCache::unbounded())),
            turn: AtomicUsize::new(0),
            budget: AtomicU64::new(budget),
            bytes: AtomicU64::new(0),
            peak: AtomicU64::new(0),
            evictions: AtomicU64::new(0),
        }
    }

    fn stats(&self) -> CacheStats {
        CacheStats {
            budget_bytes: self.budget.load(Relaxed),
            bytes: self.bytes.load(Relaxed),
            peak_bytes: self.peak.load(Relaxed),
            evictions: self.evictions.load(Relaxed),
        }
    }

    fn set_budget(&self, bytes: u64) {
        self.budget.store(bytes, Relaxed);
        self.reserve(0, &pin());
        self.peak.store(self.bytes.load(Relaxed), Relaxed);
    }

    fn lock(&self, queue: usize) -> MutexGuard<'_, EvictionQueue> {
        self.queues[queue % QUEUE_COUNT].lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Locks the next queue that no other thread holds. Taking the queues in turn keeps their
    /// entries about the same age.
    fn lock_any_queue(&self) -> MutexGuard<'_, EvictionQueue> {
        let first = self.turn.fetch_add(1, Relaxed);
        let mut unlocked = (0..QUEUE_COUNT)
            .filter_map(|step| self.queues[first.wrapping_add(step) % QUEUE_COUNT].try_lock().ok());
        unlocked.next().unwrap_or_else(|| self.lock(first))
    }

    /// Evicts until `cost` more bytes fit, and counts those bytes as used. Returns false if they
    /// cannot be made to fit.
    fn reserve(&self, cost: u64, guard: &CacheGuard) -> bool {
        let budget = self.budget.load(Relaxed);
        let mut empty_queues = 0;
        while cost <= budget && empty_queues < QUEUE_COUNT {
            let add_if_it_fits = |bytes: u64| Some(bytes + cost).filter(|&sum| sum <= budget);
            if let Ok(before) = self.bytes.fetch_update(Relaxed, Relaxed, add_if_it_fits) {
                self.peak.fetch_max(before + cost, Relaxed);
                return true;
            }
            // Evictions rotate through the queues by their own count. If they advanced `turn`,
            // insertions would skip some queues.
            let queue = self.evictions.load(Relaxed) as usize + empty_queues;
            empty_queues =
                if self.evict(&mut self.lock(queue), guard) { 0 } else { empty_queues + 1 };
        }
        false
    }

    /// Evicts the oldest entry that has not been used since its last second chance. Returns false
    /// if the queue is empty.
    fn evict(&self, queue: &mut EvictionQueue, guard: &CacheGuard) -> bool {
        for chances in (0..queue.len().min(MAX_SECOND_CHANCES)).rev() {
            let Some((key, entry)) = queue.pop_lru() else { break };
            if chances > 0 && entry.slots.was_used[key.slot].swap(false, Relaxed) {
                queue.push(key, entry);
                continue;
            }
            self.retire(key.slot, entry, guard);
            self.evictions.fetch_add(1, Relaxed);
            return true;
        }
        false
    }

    /// Empties an entry's slot, and frees its bytes once no reader can still have them.
    fn retire(&self, slot: usize, entry: CacheEntry, guard: &CacheGuard) {
        entry.slots.entries[slot].swap(ptr::null_mut(), AcqRel);
        self.bytes.fetch_sub(entry.cost(), Relaxed);
        free_later(entry.bytes, guard);
    }
}

/// Frees `bytes` once every thread that now holds a guard has dropped it.
fn free_later(bytes: Vec<u8>, guard: &CacheGuard) {
    guard.defer(move || drop(bytes));
    // Without this, each thread would keep dozens of tiles before it freed any.
    guard.flush();
}

/// One texture's part of the cache.
pub(crate) struct CacheShard {
    cache: &'static SharedTileCache,
    slots: Arc<CacheSlots>,
}

impl CacheShard {
    /// Makes a shard of the process's cache, with `slot_count` empty slots.
    pub fn new(slot_count: usize) -> Self {
        Self::within(&CACHE, slot_count)
    }

    fn within(cache: &'static SharedTileCache, slot_count: usize) -> Self {
        // Zeroed pages cost nothing until they are used.
        // SAFETY: zero bytes are a null pointer.
        let entries = unsafe { Box::new_zeroed_slice(slot_count).assume_init() };
        // SAFETY: a zero byte is false.
        let was_used = unsafe { Box::new_zeroed_slice(slot_count).assume_init() };
        Self { cache, slots: Arc::new(CacheSlots { entries, was_used }) }
    }

    /// Returns the entry in `slot` without its prefix, or `None` if the slot is empty.
    #[inline(always)]
    pub fn get<'a>(&'a self, slot: usize, _guard: &'a CacheGuard) -> Option<&'a [u8]> {
        let start = ptr::NonNull::new(self.slots.entries[slot].load(Acquire))?;
        let was_used = &self.slots.was_used[slot];
        if !was_used.load(Relaxed) {
            was_used.store(true, Relaxed);
        }
        // SAFETY: `insert` made this pointer, and the slot held it while the guard was held.
        Some(unsafe { contents(start.as_ptr()) })
    }

    /// Returns the address of the entry in `slot`, which is good only as a hint for prefetching.
    #[inline(always)]
    pub fn address(&self, slot: usize) -> *const u8 {
        self.slots.entries[slot].load(Relaxed)
    }

    /// Offers an entry to the cache, and returns its contents. `bytes` must start with
    /// [`PREFIX_BYTES`] of spare room. The contents last as long as the guard, even if the cache
    /// has no room for them.
    pub fn insert<'a>(
        &'a self,
        slot: usize,
        mut bytes: Vec<u8>,
        guard: &'a CacheGuard,
    ) -> &'a [u8] {
        bytes.shrink_to_fit();
        let length = u32::try_from(bytes.len() - PREFIX_BYTES).unwrap_or(0);
        bytes[..PREFIX_BYTES].copy_from_slice(&length.to_ne_bytes());
        let start = bytes.as_mut_ptr();
        let entry = CacheEntry { slots: self.slots.clone(), bytes };
        if !self.cache.reserve(entry.cost(), guard) {
            free_later(entry.bytes, guard);
        } else if self.slots.entries[slot]
            .compare_exchange(ptr::null_mut(), start, AcqRel, Relaxed)
            .is_ok()
        {
            self.cache.lock_any_queue().push(self.key(slot), entry);
        } else {
            // Another thread decoded the same tile at the same time.
            self.cache.bytes.fetch_sub(entry.cost(), Relaxed);
            free_later(entry.bytes, guard);
        }
        // SAFETY: the prefix was just written, and the guard is held.
        unsafe { contents(start) }
    }

    fn key(&self, slot: usize) -> SlotKey {
        SlotKey { slots_address: Arc::as_ptr(&self.slots).addr(), slot }
    }
}

/// Returns the bytes that follow an entry's prefix.
///
/// # Safety
///
/// `start` must point to an entry whose prefix `insert` wrote, and the thread must have held a
/// guard since before the entry could have been retired. Only [`free_later`] ever frees an entry.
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

impl Drop for CacheShard {
    fn drop(&mut self) {
        for slot in (0..self.slots.entries.len()).filter(|&slot| !self.address(slot).is_null()) {
            if let Some(entry) =
                (0..QUEUE_COUNT).find_map(|queue| self.cache.lock(queue).pop(&self.key(slot)))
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

    fn cache(entries: u64) -> &'static SharedTileCache {
        Box::leak(Box::new(SharedTileCache::new(entries * COST)))
    }

    /// Reads a slot through the cache, checks its bytes, and returns whether it was a hit.
    fn read(shard: &CacheShard, slot: usize) -> bool {
        let guard = pin();
        let hit = shard.get(slot, &guard);
        assert_eq!(
            hit.unwrap_or_else(|| shard.insert(slot, vec![slot as u8; 1000], &guard)),
            [slot as u8; 996]
        );
        hit.is_some()
    }

    #[test]
    fn threads_that_fight_over_a_small_cache_get_the_right_bytes_within_the_budget() {
        let cache = cache(20);
        let shard = CacheShard::within(cache, 200);
        std::thread::scope(|scope| {
            for seed in 0..8 {
                let shard = &shard;
                let mut rng = fastrand::Rng::with_seed(seed);
                scope.spawn(move || (0..5000).filter(|_| read(shard, rng.usize(..200))).count());
            }
        });
        assert_eq!(cache.stats().peak_bytes, 20 * COST);
        drop(shard);
        assert_eq!(cache.stats().bytes, 0);
    }

    #[test]
    fn a_tile_in_use_outlasts_a_stream_of_others() {
        let shard = CacheShard::within(cache(100), 3000);
        read(&shard, 0);
        for slot in 1..3000 {
            read(&shard, slot);
            assert!(read(&shard, 0), "lost at {slot}");
        }
    }

    #[test]
    fn lowering_the_budget_evicts_at_once_and_a_zero_budget_still_works() {
        let cache = cache(100);
        let shard = CacheShard::within(cache, 100);
        assert!(
            (0..100).all(|slot| !read(&shard, slot)) && (0..100).all(|slot| read(&shard, slot))
        );
        cache.set_budget(0);
        assert_eq!(cache.stats().bytes, 0);
        assert!(!read(&shard, 1) && !read(&shard, 1));
    }
}
