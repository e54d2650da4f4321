//! Running Slurm's commands: `sbatch`, `squeue` and `scancel`.

use std::collections::HashSet;
use std::io::Write;
use std::process::{Command, Stdio};

use octex_octree::{Error, Result};

use crate::farm::job_file::JobFile;
use crate::farm::state_file::StateFile;
use crate::farm::task::FarmTask;

/// Returns the name that every Slurm job of a job file has.
pub(super) fn job_name(job_file: &JobFile) -> String {
    let file_name = job_file.path.file_name().unwrap_or_default();
    format!("octex-{:.8}", blake3::hash(file_name.as_encoded_bytes()).to_hex().as_str())
}

/// Returns the ids of the job file's tasks that Slurm is running or will run.
///
/// Slurm is asked only if a task has been submitted, so a machine without Slurm can call this.
pub(in crate::farm) fn active_job_ids(job_file: &JobFile) -> Result<HashSet<String>> {
    let mut tasks = job_file.assets.iter().flat_map(|asset| FarmTask::all_for(job_file, asset));
    if tasks.all(|task| task.read(StateFile::Queued).is_none()) {
        return Ok(HashSet::new());
    }
    // The states are pending, configuring, running and suspended.
    let flags = ["--noheader", "--array", "--all", "--format=%i", "--states=PD,CF,R,S"];
    let mut arguments = Vec::from(flags.map(str::to_owned));
    arguments.push(format!("--name={}", job_name(job_file)));
    Ok(run("squeue", &arguments, "")?.split_whitespace().map(str::to_owned).collect())
}

/// Submits a batch script, and returns the new job's id.
pub(super) fn submit_job(arguments: &[String], script: &str) -> Result<String> {
    let printed = run("sbatch", arguments, script)?;
    let last_line = printed.lines().last().unwrap_or_default();
    let id = last_line.split_once(';').map_or(last_line, |(id, _cluster)| id);
    Ok(id.to_owned())
}

pub(super) fn cancel_jobs(ids: &[String]) -> Result<()> {
    run("scancel", ids, "").map(drop)
}

/// Runs one of Slurm's commands with `input` on its standard input, and returns what it prints.
fn run(program: &str, arguments: &[String], input: &str) -> Result<String> {
    let cannot_run =
        |error| Error::Request(format!("cannot run {program}, which comes with Slurm: {error}"));
    let mut command = Command::new(program);
    command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().map_err(cannot_run)?;
    if let Some(mut pipe) = child.stdin.take() {
        // If the program stops reading, its own error says why.
        let _ = pipe.write_all(input.as_bytes());
    }
    let output = child.wait_with_output().map_err(cannot_run)?;
    if !output.status.success() {
        let cause = String::from_utf8_lossy(&output.stderr).trim().replace('\n', "; ");
        return Err(Error::Request(format!("{program} failed: {cause}")));
    }
    Ok(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}
