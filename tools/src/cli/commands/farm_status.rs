//! The `octex farm status` command.

use std::path::PathBuf;

use clap::Args;
use octex::commands::{self, CommandResult, FarmStatusRequest};
use octex::farm::{ArgumentCheck, AssetStatus, FarmStatus, TaskState};
use octex_octree::Progress;
use serde_json::json;

/// Show which assets of a job file are done, which are waiting or running, and which have failed.
#[derive(Args)]
#[command(after_help = "Example:\n  octex farm status jobs.toml")]
pub struct FarmStatusArguments {
    /// The job file, which lists the assets.
    #[arg(value_name = "JOBS.toml")]
    jobs: PathBuf,

    /// Print the state of every asset and task as JSON.
    #[arg(long)]
    json: bool,
}

impl FarmStatusArguments {
    pub fn run(
        self,
        check_arguments: ArgumentCheck,
        progress: &dyn Progress,
    ) -> CommandResult<String> {
        let request = FarmStatusRequest { job_file: self.jobs, check_arguments };
        let status = commands::farm_status(&request, progress)?;
        Ok(if self.json { format!("{:#}", json!(status)) } else { status_text(&status) })
    }
}

fn status_text(status: &FarmStatus) -> String {
    let mut lines = Vec::new();
    for asset in &status.assets {
        lines.push(asset_line(asset));
        for task in &asset.tasks {
            if let TaskState::Failed(cause) = &task.state {
                lines.push(format!("         {}: {cause}", task.label));
            }
        }
    }
    lines.push(totals_line(status));
    lines.join("\n")
}

fn asset_line(asset: &AssetStatus) -> String {
    let mut line = format!("{:8} {}", asset.state.name(), asset.output);
    if asset.tasks.len() > 1 {
        let done_count = asset.tasks.iter().filter(|task| task.state == TaskState::Done).count();
        line += &format!(" ({done_count} of {} tasks done)", asset.tasks.len());
    }
    line
}

/// Returns the number of assets in each state, as in "2 done, 1 failed".
fn totals_line(status: &FarmStatus) -> String {
    let mut states = Vec::from_iter(status.assets.iter().map(|asset| &asset.state));
    states.sort();
    let groups = states.chunk_by(|a, b| a.name() == b.name());
    Vec::from_iter(groups.map(|group| format!("{} {}", group.len(), group[0].name()))).join(", ")
}
