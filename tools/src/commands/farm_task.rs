//! Running one task of a job file, as a queue does.

use std::path::PathBuf;

use octex_octree::Progress;

use super::error::CommandResult;
use crate::farm::{FarmTask, JobFile, OctexLauncher, TaskResult};

/// Which task to run.
#[derive(Clone, Debug)]
pub struct FarmTaskRequest {
    /// The job file.
    pub job_file: PathBuf,
    /// The name of the task.
    pub task_name: String,
    /// How to start the conversion.
    pub launcher: OctexLauncher,
}

/// What a task did.
#[derive(Clone, Debug)]
pub struct FarmTaskReport {
    /// The name by which messages know the task.
    pub label: String,
    /// Whether the task had to run.
    pub result: TaskResult,
}

/// Runs a task unless it is done.
///
/// The conversion runs in a process of its own, which reports its own progress.
pub fn farm_task(
    request: &FarmTaskRequest,
    _progress: &dyn Progress,
) -> CommandResult<FarmTaskReport> {
    // The conversion checks this task's arguments itself, and the other assets do not matter here.
    let job_file = JobFile::read(&request.job_file, |_| Ok(()))?;
    let task = FarmTask::find(&job_file, &request.task_name)?;
    let result = task.run(&request.launcher)?;
    Ok(FarmTaskReport { label: task.label(), result })
}
