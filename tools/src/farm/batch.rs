//! Converting every asset of a job file on this machine.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Instant;

use octex_octree::{Destination, Result};
use serde::Serialize;

use super::job_file::JobFile;
use super::json_destination::json_destination;
use super::launcher::OctexLauncher;
use super::state_folder::prepare_state_folder;
use super::task::{FarmTask, TaskResult};

/// How a batch went.
#[derive(Debug, Serialize)]
pub struct BatchReport {
    /// The number of assets that were converted.
    pub converted: usize,
    /// The number of assets that were up to date.
    pub skipped: usize,
    /// The number of assets that failed.
    pub failed: usize,
    /// The assets, in the order of the job file.
    pub assets: Vec<AssetReport>,
    /// The file that this report was written to, as JSON.
    #[serde(skip)]
    pub path: PathBuf,
}

/// How one asset of a batch went.
#[derive(Debug, Serialize)]
pub struct AssetReport {
    /// The asset's output, as the job file names it.
    pub output: String,
    /// What became of the asset.
    pub result: AssetResult,
    /// The time that the asset took.
    pub seconds: f64,
    /// The reason that the asset failed, if it did.
    pub error: Option<String>,
}

/// What became of one asset of a batch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum AssetResult {
    /// The asset was converted.
    Converted,
    /// The asset was up to date.
    Skipped,
    /// The conversion failed.
    Failed,
}

/// Converts each asset that is not up to date, in one piece and in a process of its own.
///
/// A failure does not stop the batch. The report is also written as JSON, to `report_path` or else
/// in the state folder.
pub(crate) fn run_batch(
    job_file: &JobFile,
    launcher: &OctexLauncher,
    report_path: Option<&Path>,
) -> Result<BatchReport> {
    // The path of the report is checked first, so that a bad path leaves no state folder behind.
    let chosen =
        report_path.map(|path| json_destination(path, "skipped", "a report")).transpose()?;
    prepare_state_folder(job_file)?;
    let destination = match chosen {
        Some(destination) => destination,
        None => Destination::new(&job_file.state_folder().join("report.json"))?,
    };
    let outputs: Vec<PathBuf> =
        job_file.assets.iter().map(|asset| job_file.folder().join(&asset.output)).collect();
    destination
        .refuse_to_overwrite(outputs.iter().chain([&job_file.path]).map(PathBuf::as_path))?;

    let tasks = job_file.assets.iter().map(|asset| FarmTask::whole(job_file, asset));
    let assets: Vec<AssetReport> = tasks.map(|task| run_asset(&task, launcher)).collect();
    let count = |result| assets.iter().filter(|asset| asset.result == result).count();
    let report = BatchReport {
        converted: count(AssetResult::Converted),
        skipped: count(AssetResult::Skipped),
        failed: count(AssetResult::Failed),
        assets,
        path: destination.path().to_owned(),
    };
    destination.publish(|file| {
        serde_json::to_writer_pretty(&mut *file, &report)?;
        writeln!(file)
    })?;
    Ok(report)
}

fn run_asset(task: &FarmTask, launcher: &OctexLauncher) -> AssetReport {
    let start = Instant::now();
    let output = task.label();
    let _stage = tracing::info_span!("asset", output).entered();
    let (result, error) = match task.run(launcher) {
        Ok(TaskResult::Ran) => (AssetResult::Converted, None),
        Ok(TaskResult::UpToDate) => (AssetResult::Skipped, None),
        Err(error) => {
            tracing::warn!("{output}: failed: {error}");
            (AssetResult::Failed, Some(error.to_string()))
        }
    };
    AssetReport { output, result, seconds: start.elapsed().as_millis() as f64 / 1e3, error }
}
