//! Telling the user how far long work has come.

/// Hears of the stages of long work. `()` ignores them.
pub trait Progress: Sync {
    /// A stage of `steps` steps begins, and the one before it is over.
    fn begin(&self, stage: &'static str, steps: u64);

    /// More steps are done. Any thread may call this.
    fn advance(&self, steps: u64);
}

impl Progress for () {
    fn begin(&self, _stage: &'static str, _steps: u64) {}

    fn advance(&self, _steps: u64) {}
}
