//! The state of every asset of a job file.

use std::collections::HashSet;

use octex_octree::Result;
use serde::Serialize;

use super::job_file::JobFile;
use super::slurm::active_job_ids;
use super::state_file::StateFile;
use super::task::FarmTask;
use super::task_state::TaskState;

/// The state of every asset of a job file.
#[derive(Debug, Serialize)]
pub struct FarmStatus {
    /// The assets, in the order of the job file.
    pub assets: Vec<AssetStatus>,
}

/// The state of one asset.
#[derive(Debug, Serialize)]
pub struct AssetStatus {
    /// The asset's output, as the job file names it.
    pub output: String,
    /// The state of the asset's tasks that comes last in the order of [`TaskState`].
    #[serde(flatten)]
    pub state: TaskState,
    /// The tasks that make the asset.
    pub tasks: Vec<TaskStatus>,
}

/// The state of one task.
#[derive(Debug, Serialize)]
pub struct TaskStatus {
    /// The name by which a queue runs the task.
    #[serde(rename = "task")]
    pub name: String,
    /// How far the task has come.
    #[serde(flatten)]
    pub state: TaskState,
    /// The name by which messages know the task.
    #[serde(skip)]
    pub label: String,
}

impl FarmStatus {
    /// Reads the state folder. Slurm is asked only if a task has been submitted there.
    pub(crate) fn of(job_file: &JobFile) -> Result<Self> {
        let active_ids = active_job_ids(job_file)?;
        let assets = job_file.assets.iter().map(|asset| {
            let whole = FarmTask::whole(job_file, asset);
            AssetStatus::of(&whole, &FarmTask::all_for(job_file, asset), &active_ids)
        });
        Ok(Self { assets: assets.collect() })
    }
}

impl AssetStatus {
    fn of(whole: &FarmTask, farm_tasks: &[FarmTask], active_ids: &HashSet<String>) -> Self {
        let whole_state = TaskState::of(whole, active_ids);
        // A batch runs even a sharded asset in one piece, and the shards then mean nothing.
        let ran_in_batch = whole_state != TaskState::Due
            && farm_tasks.iter().all(|task| task.read(StateFile::Queued).is_none());
        let tasks = if ran_in_batch || whole_state == TaskState::Done {
            vec![TaskStatus::of(whole, active_ids)]
        } else {
            farm_tasks.iter().map(|task| TaskStatus::of(task, active_ids)).collect()
        };
        let state = tasks.iter().map(|task| &task.state).max().cloned().unwrap_or(whole_state);
        Self { output: whole.label(), state, tasks }
    }
}

impl TaskStatus {
    fn of(task: &FarmTask, active_ids: &HashSet<String>) -> Self {
        Self { name: task.name(), state: TaskState::of(task, active_ids), label: task.label() }
    }
}
