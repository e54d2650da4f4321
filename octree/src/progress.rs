//! Telling the user how far long work has come.

/// Receives reports on the stages of long work. The unit type `()` ignores every report.
pub trait Progress: Sync {
    /// Reports that a stage of `steps` steps begins, and that the previous stage is over.
    fn begin(&self, stage: &'static str, steps: u64);

    /// Reports that `steps` more steps are done. Any thread may call this.
    fn advance(&self, steps: u64);
}

impl Progress for () {
    fn begin(&self, _stage: &'static str, _steps: u64) {}

    fn advance(&self, _steps: u64) {}
}
