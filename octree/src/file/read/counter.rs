//! Counting events on one thread.

use std::cell::Cell;

/// A count that can be raised through a shared reference, with no atomic operation.
#[derive(Default)]
pub(crate) struct Counter(Cell<u64>);

impl Counter {
    #[inline(always)]
    pub fn get(&self) -> u64 {
        self.0.get()
    }

    #[inline(always)]
    pub fn add(&self, amount: u64) {
        self.0.set(self.0.get() + amount);
    }
}
