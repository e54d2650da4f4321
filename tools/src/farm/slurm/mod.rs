//! Running tasks on Slurm, as job arrays with dependent joins.
//!
//! 1. `client` runs Slurm's commands, and asks which of a job file's tasks are in the queue.
//! 2. `plan` finds the tasks that are neither done nor queued, and puts each in a `job_array`.
//! 3. `submission` submits the arrays, or writes a shell script that would submit them.

mod client;
mod job_array;
mod plan;
mod submission;

pub(super) use self::client::active_job_ids;
pub use self::submission::SubmittedJobs;
pub(crate) use self::submission::{submission_script, submit_to_slurm};
