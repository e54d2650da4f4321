//! Deferring an error until there is a caller to return it to.

use std::sync::{Mutex, PoisonError};

use octex_octree::{Error, Result};

/// The first error of some parallel work that cannot stop when an error occurs.
#[derive(Default)]
pub struct FirstError {
    error: Mutex<Option<Error>>,
}

impl FirstError {
    /// Keeps `error`, unless an earlier error is being kept.
    pub fn record(&self, error: Error) {
        self.error.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error);
    }

    /// Returns the value in `result`. If `result` is an error, this keeps the error and returns the
    /// default value.
    pub fn value_or_default<T: Default>(&self, result: Result<T>) -> T {
        result.unwrap_or_else(|error| {
            self.record(error);
            T::default()
        })
    }

    /// Fails with the error that is being kept, if there is any, and forgets that error.
    pub fn check(&self) -> Result<()> {
        let error = self.error.lock().unwrap_or_else(PoisonError::into_inner).take();
        error.map_or(Ok(()), Err)
    }
}
