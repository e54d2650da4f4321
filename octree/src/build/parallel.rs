//! Running jobs in parallel within a memory budget, and taking their results in order.

use rayon::prelude::*;

/// The most jobs that one round has for each thread.
const MAX_JOBS_PER_THREAD: usize = 8;

/// Calls `produce` for each job in parallel, and passes the outputs to `consume` in the order of
/// the jobs.
///
/// Each job comes with its cost in bytes. Jobs run in rounds whose costs add up to no more than
/// `working_bytes`, unless a round is a single job. One round is consumed while the next is
/// produced.
pub fn run_in_order<J: Send, O: Send, E: Send>(
    jobs: impl Iterator<Item = (J, u64)>,
    working_bytes: u64,
    produce: impl Fn(J) -> Result<O, E> + Sync,
    mut consume: impl FnMut(O) -> Result<(), E> + Send,
) -> Result<(), E> {
    let mut jobs = jobs.peekable();
    let mut outputs = Vec::new();
    while let Some((first_job, mut round_cost)) = jobs.next() {
        let mut round = vec![first_job];
        while round.len() < MAX_JOBS_PER_THREAD * rayon::current_num_threads()
            && let Some((job, cost)) = jobs.next_if(|(_, cost)| round_cost + cost <= working_bytes)
        {
            round.push(job);
            round_cost += cost;
        }
        let (consumed, produced) = rayon::join(
            || outputs.into_iter().try_for_each(&mut consume),
            || round.into_par_iter().with_max_len(1).map(&produce).collect::<Result<Vec<O>, E>>(),
        );
        consumed?;
        outputs = produced?;
    }
    outputs.into_iter().try_for_each(consume)
}
