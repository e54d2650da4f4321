//! Submitting a job file to Slurm.

use std::path::PathBuf;

use octex_octree::Progress;

use super::error::CommandResult;
use crate::farm::{
    ArgumentCheck, JobFile, OctexLauncher, SubmittedJobs, submission_script, submit_to_slurm,
};

/// Which job file to submit.
#[derive(Clone, Debug)]
pub struct FarmSubmitRequest {
    /// The job file, on a file system that the nodes share.
    pub job_file: PathBuf,
    /// The check for the settings of each asset.
    pub check_arguments: ArgumentCheck,
    /// How a node starts each task.
    pub launcher: OctexLauncher,
    /// Whether to return a script, and submit nothing.
    pub is_dry_run: bool,
}

/// What was submitted, or would be.
#[derive(Debug)]
pub enum FarmSubmitReport {
    /// The jobs that were submitted.
    Submitted(SubmittedJobs),
    /// For a dry run, a shell script that would submit the jobs.
    Script(String),
}

/// Submits each task that is neither done nor in Slurm's queue.
pub fn farm_submit(
    request: &FarmSubmitRequest,
    _progress: &dyn Progress,
) -> CommandResult<FarmSubmitReport> {
    let job_file = JobFile::read(&request.job_file, request.check_arguments)?;
    if request.is_dry_run {
        Ok(FarmSubmitReport::Script(submission_script(&job_file, &request.launcher)?))
    } else {
        Ok(FarmSubmitReport::Submitted(submit_to_slurm(&job_file, &request.launcher)?))
    }
}
