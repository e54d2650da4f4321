//! Converting every asset of a job file on this machine.

use std::path::PathBuf;

use octex_octree::Progress;

use super::error::CommandResult;
use crate::farm::{ArgumentCheck, BatchReport, JobFile, OctexLauncher, run_batch};

/// Which job file to run.
#[derive(Clone, Debug)]
pub struct BatchRequest {
    /// The job file.
    pub job_file: PathBuf,
    /// The check for the settings of each asset.
    pub check_arguments: ArgumentCheck,
    /// How to start each conversion.
    pub launcher: OctexLauncher,
    /// Where to write the report as JSON. By default, it goes in the state folder.
    pub report: Option<PathBuf>,
}

/// Converts each asset that is not up to date. An asset that fails is listed in the report, and
/// does not make this function fail.
///
/// Each conversion runs in a process of its own, which reports its own progress.
pub fn batch(request: &BatchRequest, _progress: &dyn Progress) -> CommandResult<BatchReport> {
    let job_file = JobFile::read(&request.job_file, request.check_arguments)?;
    Ok(run_batch(&job_file, &request.launcher, request.report.as_deref())?)
}
