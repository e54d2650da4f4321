//! Working out a task's state from its state files and from Slurm's queue.

use std::collections::HashSet;

use serde::Serialize;

use super::state_file::StateFile;
use super::task::FarmTask;

/// How far a task has come. An asset has whichever state of its tasks is listed last here.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(tag = "state", content = "error", rename_all = "lowercase")]
pub enum TaskState {
    /// The task's output is up to date.
    Done,
    /// The task has not been submitted, or its output is out of date.
    Due,
    /// The task is waiting in Slurm's queue.
    Queued,
    /// The task is running.
    Running,
    /// The task failed, for this reason.
    Failed(String),
}

impl TaskState {
    /// Returns the state of `task`. `active_ids` has the jobs that Slurm is running or will run.
    pub(super) fn of(task: &FarmTask, active_ids: &HashSet<String>) -> Self {
        // These files are read before the stamp. A task removes them only once it is done, so a
        // task that finishes between the reads is never reported as due.
        let slurm_id = task.read(StateFile::Queued);
        let failure = task.read(StateFile::Failed);
        if task.is_done() {
            return Self::Done;
        }
        if task.is_running() {
            return Self::Running;
        }
        match (slurm_id, failure) {
            (Some(id), _) if active_ids.contains(&id) => Self::Queued,
            (_, Some(cause)) => Self::Failed(cause),
            (Some(id), None) => {
                Self::Failed(format!("Slurm's job {id} was cancelled, or could not start"))
            }
            (None, None) => Self::Due,
        }
    }

    /// Returns the state's name, as it is in JSON.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Done => "done",
            Self::Due => "due",
            Self::Queued => "queued",
            Self::Running => "running",
            Self::Failed(_) => "failed",
        }
    }
}
