//! The `octex batch` command.

use std::path::PathBuf;

use clap::Args;
use octex::commands::{self, BatchRequest, CommandResult};
use octex::farm::{ArgumentCheck, BatchReport, OctexLauncher};
use octex_octree::{Error, Progress};

use crate::cli::stdout::print_report;

/// Convert every asset of a job file that is not up to date, on this machine.
#[derive(Args)]
#[command(after_help = r#"Example of a job file, whose keys are the flags of `octex convert`:
  [defaults]
  codec = "zip"

  [[asset]]
  model = "chair.glb"
  output = "out/chair.otx""#)]
pub struct BatchArguments {
    /// The job file, which lists the assets.
    #[arg(value_name = "JOBS.toml")]
    jobs: PathBuf,

    /// Write a JSON report to this file. The default is JOBS.state/report.json.
    #[arg(long, value_name = "OUT.json")]
    report: Option<PathBuf>,
}

impl BatchArguments {
    pub fn run(
        self,
        check_arguments: ArgumentCheck,
        launcher: OctexLauncher,
        progress: &dyn Progress,
    ) -> CommandResult<String> {
        let request =
            BatchRequest { job_file: self.jobs, check_arguments, launcher, report: self.report };
        let report = commands::batch(&request, progress)?;
        let text = report_text(&report);
        if report.failed == 0 {
            return Ok(text);
        }
        // The command fails if any asset did, but its report is still printed.
        print_report(&text)?;
        let assets = octex_input::text::counted(report.failed, "asset");
        Err(Error::invalid(&request.job_file, format!("{assets} failed")).into())
    }
}

fn report_text(report: &BatchReport) -> String {
    let BatchReport { converted, skipped, failed, assets, path } = report;
    let mut lines = Vec::new();
    for asset in assets {
        if let Some(error) = &asset.error {
            lines.push(format!("failed  {}: {error}", asset.output));
        }
    }
    let path = path.display();
    lines.push(format!("{converted} converted, {skipped} up to date, {failed} failed; see {path}"));
    lines.join("\n")
}
