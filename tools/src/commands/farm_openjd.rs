//! Writing a job file as a template of the Open Job Description.

use std::path::PathBuf;

use octex_octree::Progress;

use super::error::CommandResult;
use crate::farm::{ArgumentCheck, JobFile, OctexLauncher, write_openjd_template};

/// Which job file to write as a template.
#[derive(Clone, Debug)]
pub struct FarmOpenjdRequest {
    /// The job file, on a file system that the workers share.
    pub job_file: PathBuf,
    /// The check for the settings of each asset.
    pub check_arguments: ArgumentCheck,
    /// The command that a worker starts. The template sets its own flags.
    pub launcher: OctexLauncher,
    /// The JSON file to write.
    pub output: PathBuf,
}

/// Writes a template that has every task of the job file.
pub fn farm_openjd(request: &FarmOpenjdRequest, _progress: &dyn Progress) -> CommandResult<()> {
    let job_file = JobFile::read(&request.job_file, request.check_arguments)?;
    Ok(write_openjd_template(&job_file, &request.launcher, &request.output)?)
}
