//! Submitting a job file's missing tasks, or writing a shell script that would submit them.

use std::fs::File;
use std::path::PathBuf;

use octex_octree::{Error, Result};

use super::client::{cancel_jobs, submit_job};
use super::plan::SubmissionPlan;
use crate::farm::job_file::JobFile;
use crate::farm::launcher::OctexLauncher;
use crate::farm::state_file::StateFile;
use crate::farm::state_folder::{SUBMISSION_LOCK_STEM, prepare_state_folder};

/// What was submitted to Slurm.
#[derive(Debug)]
pub struct SubmittedJobs {
    /// The number of tasks, which is 0 if every task was done or queued already.
    pub task_count: usize,
    /// Slurm's id for each job array.
    pub job_ids: Vec<String>,
    /// The folder that the tasks' logs go in.
    pub log_folder: PathBuf,
}

/// Submits every task that is neither done nor in Slurm's queue.
pub(crate) fn submit_to_slurm(
    job_file: &JobFile,
    launcher: &OctexLauncher,
) -> Result<SubmittedJobs> {
    // The plan checks this too, but a refused job file must leave no state folder behind.
    job_file.check_assets_are_independent()?;
    prepare_state_folder(job_file)?;
    let _lock = lock_submissions(job_file)?;
    let plan = SubmissionPlan::new(job_file, launcher)?;
    if !plan.stranded_joins.is_empty() {
        cancel_jobs(&plan.stranded_joins)?;
    }

    let mut job_ids = Vec::<String>::new();
    for array in &plan.arrays {
        let mut arguments =
            Vec::from_iter(array.dependency_argument(|index| job_ids[index].clone()));
        arguments.extend(array.arguments(job_file, launcher));
        let job_id = submit_job(&arguments, &array.script())?;
        for (index, task) in array.tasks.iter().enumerate() {
            task.write(StateFile::Queued, &format!("{job_id}_{index}"))?;
        }
        job_ids.push(job_id);
    }
    let task_count = plan.arrays.iter().map(|array| array.tasks.len()).sum();
    Ok(SubmittedJobs { task_count, job_ids, log_folder: job_file.state_folder() })
}

/// Waits for any other submission, because two at once would each find the same tasks missing.
fn lock_submissions(job_file: &JobFile) -> Result<File> {
    let name = format!("{SUBMISSION_LOCK_STEM}.{}", StateFile::Lock.extension());
    let path = job_file.state_folder().join(name);
    let file = File::create(&path).map_err(Error::io(&path))?;
    // A file system without locks is no reason to refuse.
    let _ = file.lock();
    Ok(file)
}

/// Returns a shell script that submits what [`submit_to_slurm`] would. This changes nothing.
pub(crate) fn submission_script(job_file: &JobFile, launcher: &OctexLauncher) -> Result<String> {
    let plan = SubmissionPlan::new(job_file, launcher)?;
    let state_folder = shell_quote(&job_file.state_folder().to_string_lossy());
    let mut script = format!("#!/bin/bash\nset -e\nmkdir -p {state_folder}");
    for job_id in &plan.stranded_joins {
        script += &format!("\nscancel {}", shell_quote(job_id));
    }
    for (index, array) in plan.arrays.iter().enumerate() {
        // The variable `jobN` holds what `sbatch` printed for array N: its id, and perhaps
        // `;cluster`.
        let dependency = array.dependency_argument(|earlier| format!("${{job{earlier}%;*}}"));
        let mut words = Vec::from_iter(dependency);
        words.extend(array.arguments(job_file, launcher).iter().map(|word| shell_quote(word)));
        let arguments = words.join(" ");
        script += &format!("\n\njob{index}=$(sbatch {arguments} <<'END'\n{}END\n)", array.script());
    }
    Ok(script)
}

/// Returns `word` in a form that a shell reads as one word, with nothing expanded.
fn shell_quote(word: &str) -> String {
    let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "-_=/.,:%".contains(letter);
    if !word.is_empty() && word.chars().all(is_plain) {
        return word.to_owned();
    }
    format!("'{}'", word.replace('\'', r"'\''"))
}
