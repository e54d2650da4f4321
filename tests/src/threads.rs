//! Choosing how many threads a piece of work gets.

/// Runs `work` in a Rayon pool of its own, which has `count` threads.
pub fn with_threads<T: Send>(count: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(count).build().unwrap().install(work)
}
