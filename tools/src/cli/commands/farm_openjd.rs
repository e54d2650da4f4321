//! The `octex farm openjd` command.

use std::path::PathBuf;

use clap::Args;
use octex::commands::{self, CommandResult, FarmOpenjdRequest};
use octex::farm::{ArgumentCheck, OctexLauncher};
use octex_octree::Progress;

/// Write the tasks of a job file as a template of the Open Job Description.
#[derive(Args)]
#[command(
    after_help = "Example:\n  octex farm openjd jobs.toml -o job.json && openjd run job.json"
)]
pub struct FarmOpenjdArguments {
    /// The job file. It must be on a file system that the workers share.
    #[arg(value_name = "JOBS.toml")]
    jobs: PathBuf,

    /// Write the template to this file.
    #[arg(short, long, value_name = "OUT.json")]
    output: PathBuf,
}

impl FarmOpenjdArguments {
    pub fn run(
        self,
        check_arguments: ArgumentCheck,
        launcher: OctexLauncher,
        progress: &dyn Progress,
    ) -> CommandResult<String> {
        let request = FarmOpenjdRequest {
            job_file: self.jobs,
            check_arguments,
            launcher,
            output: self.output,
        };
        commands::farm_openjd(&request, progress)?;
        Ok(format!("{}: a template for `openjd run`", request.output.display()))
    }
}
