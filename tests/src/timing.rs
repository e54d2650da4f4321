//! Timing for the benchmarks.

use std::time::Instant;

/// Returns the best time of each job over some rounds, in seconds.
///
/// The jobs take turns, so that a drift in the machine's speed affects them all alike.
pub fn best_seconds<const N: usize>(rounds: u32, mut jobs: [&mut dyn FnMut(); N]) -> [f64; N] {
    let mut best = [f64::INFINITY; N];
    for _ in 0..rounds {
        for (index, job) in jobs.iter_mut().enumerate() {
            let start = Instant::now();
            job();
            best[index] = best[index].min(start.elapsed().as_secs_f64());
        }
    }
    best
}
