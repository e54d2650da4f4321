//! What a source keeps while many threads ask it for values.

use std::sync::{Mutex, MutexGuard, PoisonError};

use octex_octree::{Error, Result};

/// One for each thread of the pool that it was made on, so none is ever waited for.
pub struct PerThread<T>(Vec<Apart<T>>);

/// No two share a line of the processor's cache.
#[repr(align(128))]
struct Apart<T>(Mutex<T>);

impl<T> PerThread<T> {
    pub fn new(mut make: impl FnMut() -> Result<T>) -> Result<Self> {
        let each = (0..rayon::current_num_threads()).map(|_| Ok(Apart(make()?.into())));
        each.collect::<Result<_>>().map(Self)
    }

    pub fn own(&self) -> MutexGuard<'_, T> {
        let thread = rayon::current_thread_index().unwrap_or(0) % self.0.len();
        self.0[thread].0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The first error of work that cannot stop for one.
#[derive(Default)]
pub struct FirstError(Mutex<Option<Error>>);

impl FirstError {
    pub fn note(&self, error: Error) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error);
    }

    /// The value, or else the default.
    pub fn unless<T: Default>(&self, result: Result<T>) -> T {
        result.map_err(|error| self.note(error)).unwrap_or_default()
    }

    pub fn check(&self) -> Result<()> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).take().map_or(Ok(()), Err)
    }
}
