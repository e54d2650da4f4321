//! Converting every asset on this machine.

use std::fmt;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Instant;

use octex_octree::{Destination, Result};
use serde::Serialize;

use super::task::{Step, Task};
use super::{Jobs, Runner};

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Fate {
    Converted,
    Skipped,
    Failed,
}

#[derive(Serialize)]
struct Row {
    output: String,
    result: Fate,
    seconds: f64,
    error: Option<String>,
}

/// How a batch went. It displays as a summary.
#[derive(Serialize)]
pub struct Report {
    converted: usize,
    skipped: usize,
    failed: usize,
    assets: Vec<Row>,
    #[serde(skip)]
    path: PathBuf,
}

impl Jobs {
    /// Converts each asset that is not up to date, in one piece and in a process of its own, and
    /// goes on past a failure. The report is also written as JSON, by default in the state folder.
    pub fn batch(&self, runner: &Runner, report: Option<&Path>) -> Result<Report> {
        let chosen =
            report.map(|path| super::json_destination(path, "skipped", "a report")).transpose()?;
        self.prepare()?;
        let destination =
            chosen.map_or_else(|| Destination::new(&self.state().join("report.json")), Ok)?;
        let path = destination.path().to_owned();
        let outputs =
            Vec::from_iter(self.assets.iter().map(|asset| self.folder().join(&asset.output)));
        destination.spare(outputs.iter().chain([&self.path]).map(PathBuf::as_path))?;
        let convert = |asset| {
            let task = Task { jobs: self, asset, step: Step::Whole };
            let start = Instant::now();
            let _stage = tracing::info_span!("asset", output = task.label()).entered();
            let (result, error) = match task.run(runner) {
                Ok(true) => (Fate::Converted, None),
                Ok(false) => (Fate::Skipped, None),
                Err(error) => {
                    tracing::warn!("{}: failed: {error}", task.label());
                    (Fate::Failed, Some(error.to_string()))
                }
            };
            Row {
                output: task.label(),
                result,
                seconds: start.elapsed().as_millis() as f64 / 1e3,
                error,
            }
        };
        let assets = Vec::from_iter(self.assets.iter().map(convert));
        let [converted, skipped, failed] = [Fate::Converted, Fate::Skipped, Fate::Failed]
            .map(|fate| assets.iter().filter(|row| row.result == fate).count());
        let report = Report { converted, skipped, failed, assets, path };
        destination.publish(|file| {
            serde_json::to_writer_pretty(&mut *file, &report)?;
            writeln!(file)
        })?;
        Ok(report)
    }
}

impl Report {
    /// How many assets failed.
    pub fn failed(&self) -> usize {
        self.failed
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { converted, skipped, failed, assets, path } = self;
        for Row { output, error, .. } in assets {
            error.iter().try_for_each(|error| writeln!(f, "failed  {output}: {error}"))?;
        }
        write!(
            f,
            "{converted} converted, {skipped} up to date, {failed} failed; see {}",
            path.display()
        )
    }
}
