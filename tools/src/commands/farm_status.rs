//! Reporting how far the assets of a job file have come.

use std::path::PathBuf;

use octex_octree::Progress;

use super::error::CommandResult;
use crate::farm::{ArgumentCheck, FarmStatus, JobFile};

/// Which job file to report on.
#[derive(Clone, Debug)]
pub struct FarmStatusRequest {
    /// The job file.
    pub job_file: PathBuf,
    /// The check for the settings of each asset.
    pub check_arguments: ArgumentCheck,
}

/// Returns the state of every asset and task.
pub fn farm_status(
    request: &FarmStatusRequest,
    _progress: &dyn Progress,
) -> CommandResult<FarmStatus> {
    let job_file = JobFile::read(&request.job_file, request.check_arguments)?;
    Ok(FarmStatus::of(&job_file)?)
}
