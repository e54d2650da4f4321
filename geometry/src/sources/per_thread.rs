//! Mutable state that each worker thread has a copy of.

use std::sync::{Mutex, MutexGuard, PoisonError};

use octex_octree::Result;

/// One value for each thread of the rayon pool that it was made on, so that no thread waits for
/// another.
pub struct PerThread<T> {
    slots: Vec<CacheAligned<Mutex<T>>>,
}

/// A value that shares no line of the processor's cache with its neighbours.
#[repr(align(128))]
struct CacheAligned<T>(T);

impl<T> PerThread<T> {
    /// Calls `make` once for each thread of rayon's current pool.
    pub fn new(mut make: impl FnMut() -> Result<T>) -> Result<Self> {
        let slots = (0..rayon::current_num_threads())
            .map(|_| Ok(CacheAligned(Mutex::new(make()?))))
            .collect::<Result<_>>()?;
        Ok(Self { slots })
    }

    /// Locks and returns the calling thread's value.
    pub fn local(&self) -> MutexGuard<'_, T> {
        let thread = rayon::current_thread_index().unwrap_or(0) % self.slots.len();
        let CacheAligned(slot) = &self.slots[thread];
        slot.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
