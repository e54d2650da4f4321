//! The `octex farm submit` command.

use std::path::PathBuf;

use clap::Args;
use octex::commands::{self, CommandResult, FarmSubmitReport, FarmSubmitRequest};
use octex::farm::{ArgumentCheck, OctexLauncher, SubmittedJobs};
use octex_octree::Progress;

/// Submit to Slurm each task of a job file that is not done and is not already in the queue.
#[derive(Args)]
#[command(after_help = "Example:\n  octex farm submit jobs.toml")]
pub struct FarmSubmitArguments {
    /// The job file. It must be on a file system that the nodes share.
    #[arg(value_name = "JOBS.toml")]
    jobs: PathBuf,

    /// Print a shell script that would submit the tasks, and submit nothing.
    #[arg(long)]
    dry_run: bool,
}

impl FarmSubmitArguments {
    pub fn run(
        self,
        check_arguments: ArgumentCheck,
        launcher: OctexLauncher,
        progress: &dyn Progress,
    ) -> CommandResult<String> {
        let request = FarmSubmitRequest {
            job_file: self.jobs,
            check_arguments,
            launcher,
            is_dry_run: self.dry_run,
        };
        Ok(match commands::farm_submit(&request, progress)? {
            FarmSubmitReport::Submitted(jobs) => submitted_line(&jobs),
            FarmSubmitReport::Script(script) => script,
        })
    }
}

fn submitted_line(jobs: &SubmittedJobs) -> String {
    if jobs.task_count == 0 {
        return "nothing to submit: every task is done or on its way".into();
    }
    format!(
        "submitted {} task(s) as Slurm's {}; logs go in {}",
        jobs.task_count,
        jobs.job_ids.join(", "),
        jobs.log_folder.display()
    )
}
