//! The `octex farm task` command.

use std::path::PathBuf;

use clap::Args;
use octex::commands::{self, CommandResult, FarmTaskRequest};
use octex::farm::{OctexLauncher, TaskResult};
use octex_octree::Progress;

/// Run one task of a job file, unless the task is done. This is the command that a queue runs.
#[derive(Args)]
#[command(after_help = "Example:\n  octex farm task jobs.toml chair-0123456789ab")]
pub struct FarmTaskArguments {
    /// The job file, which lists the assets.
    #[arg(value_name = "JOBS.toml")]
    jobs: PathBuf,

    /// The name of the task. `octex farm status --json` lists the names.
    task: String,
}

impl FarmTaskArguments {
    pub fn run(self, launcher: OctexLauncher, progress: &dyn Progress) -> CommandResult<String> {
        let request = FarmTaskRequest { job_file: self.jobs, task_name: self.task, launcher };
        let report = commands::farm_task(&request, progress)?;
        let result = match report.result {
            TaskResult::Ran => "done",
            TaskResult::UpToDate => "up to date",
        };
        Ok(format!("{}: {result}", report.label))
    }
}
