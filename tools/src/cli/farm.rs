//! `octex join`, `octex batch` and `octex farm`

use std::path::{Path, PathBuf};

use clap::{Args, Parser, Subcommand};
use octex::{Jobs, Runner};
use octex_octree::{Error, Result, Texture};

use super::terminal::Terminal;
use super::{Arguments, values};

#[derive(Args)]
pub struct Cap {
    /// The most memory to use, such as 200M or 4G [default: what the cgroup or Slurm grants]
    #[arg(long, value_name = "SIZE", value_parser = values::bytes, help_heading = "Farm")]
    memory: Option<u64>,
}

impl Cap {
    pub fn bytes(&self) -> Option<u64> {
        self.memory.or_else(octex_octree::system::granted_memory)
    }
}

/// Join the parts that `convert --shard` wrote into one texture
#[derive(Args)]
#[command(after_help = "\
Example:
  octex convert hero.usd -o 1.otxpart --shard 1/2
  octex convert hero.usd -o 2.otxpart --shard 2/2
  octex join *.otxpart -o hero.otx")]
pub struct Join {
    /// Every part, in any order
    #[arg(value_name = "PART", required = true)]
    parts: Vec<PathBuf>,
    /// The texture to write. It has the same bytes as one run would have given
    #[arg(short, long, value_name = "OUT.otx")]
    output: PathBuf,
    #[command(flatten)]
    cap: Cap,
}

impl Join {
    pub fn run(self, terminal: &Terminal) -> Result<String> {
        octex_formats::join(&self.parts, &self.output, self.cap.bytes(), terminal)?;
        super::summary(
            &self.output,
            Texture::open(&self.output)?.levels().map(|(_, size)| size.cells).sum(),
        )
    }
}

/// Convert every asset of a job file that is not up to date, on this machine
#[derive(Args)]
#[command(after_help = r#"Example of a job file, whose keys are the flags of convert:
  [defaults]
  codec = "zip"

  [[asset]]
  model = "chair.glb"
  output = "out/chair.otx""#)]
pub struct Batch {
    /// The job file
    #[arg(value_name = "JOBS.toml")]
    jobs: PathBuf,
    /// Where to write the report [default: JOBS.state/report.json]
    #[arg(long, value_name = "OUT.json")]
    report: Option<PathBuf>,
}

impl Batch {
    pub fn run(self, runner: &Runner) -> Result<String> {
        let report = read(&self.jobs)?.batch(runner, self.report.as_deref())?;
        if report.failed() == 0 {
            return Ok(report.to_string());
        }
        super::print(&report.to_string())?;
        Err(Error::invalid(&self.jobs, format!("{} asset(s) failed", report.failed())))
    }
}

#[derive(Subcommand)]
pub enum Farm {
    /// Submit to Slurm each task of a job file that is neither done nor on its way
    #[command(after_help = "Example:\n  octex farm submit jobs.toml")]
    Submit {
        /// The job file, on a file system that the nodes share
        #[arg(value_name = "JOBS.toml")]
        jobs: PathBuf,
        /// Print the scripts, and submit nothing
        #[arg(long)]
        dry_run: bool,
    },
    /// Say what is done and what failed
    #[command(after_help = "Example:\n  octex farm status jobs.toml")]
    Status {
        /// The job file
        #[arg(value_name = "JOBS.toml")]
        jobs: PathBuf,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Write a job file's tasks as a template of the Open Job Description
    #[command(
        after_help = "Example:\n  octex farm openjd jobs.toml -o job.json && openjd run job.json"
    )]
    Openjd {
        /// The job file, on a file system that the workers share
        #[arg(value_name = "JOBS.toml")]
        jobs: PathBuf,
        /// The template to write
        #[arg(short, long, value_name = "OUT.json")]
        output: PathBuf,
    },
    /// Run one task, unless it is done. This is what a queue runs
    #[command(after_help = "Example:\n  octex farm task jobs.toml chair-0123456789ab")]
    Task {
        /// The job file
        #[arg(value_name = "JOBS.toml")]
        jobs: PathBuf,
        /// A name that `farm status --json` gives
        task: String,
    },
}

impl Farm {
    pub fn run(self, runner: &Runner) -> Result<String> {
        match self {
            Self::Submit { jobs, dry_run: true } => Ok(read(&jobs)?.missing(runner)?.to_string()),
            Self::Submit { jobs, dry_run: false } => read(&jobs)?.submit(runner),
            Self::Status { jobs, json } => {
                let status = read(&jobs)?.status()?;
                Ok(if json {
                    format!("{:#}", serde_json::json!(status))
                } else {
                    status.to_string()
                })
            }
            Self::Openjd { jobs, output } => {
                read(&jobs)?.write_openjd(runner, &output)?;
                Ok(format!("{}: a template for `openjd run`", output.display()))
            }
            // Its own arguments are checked when they are run.
            Self::Task { jobs, task } => Jobs::read(&jobs, |_| None)?.run_task(&task, runner),
        }
    }
}

/// A slip in any asset is found before the first is converted.
fn read(path: &Path) -> Result<Jobs> {
    Jobs::read(path, |words| {
        let error = Arguments::try_parse_from(
            ["octex"].into_iter().chain(words.iter().map(String::as_str)),
        )
        .err()?;
        let message = error.to_string();
        let cause =
            message.trim_start_matches("error: ").split("\n\nUsage").next().unwrap_or_default();
        let lines = cause.lines().map(str::trim).filter(|line| {
            !(line.is_empty() || line.starts_with("For more") || line.contains("as a value"))
        });
        Some(Vec::from_iter(lines).join(" ").replace(" tip:", "; tip:"))
    })
}
