//! One call of `sbatch`: its script and its arguments.
//!
//! No path is ever part of a script. Paths reach the script as its arguments, and the task names
//! in it need no quoting.

use super::client::job_name;
use crate::farm::job_file::JobFile;
use crate::farm::launcher::OctexLauncher;
use crate::farm::task::FarmTask;

/// The memory that a job gets beyond the conversion's cap, for the process that runs the task.
const TASK_OVERHEAD_MEBIBYTES: u64 = 32;

/// Tasks that are submitted together. They all have the same limits.
pub(super) struct JobArray<'a> {
    pub tasks: Vec<FarmTask<'a>>,
    /// The index of an earlier array of the same submission, which must succeed first.
    pub after_array: Option<usize>,
    /// The ids of jobs that Slurm already has, which must succeed first.
    pub after_jobs: Vec<String>,
}

impl<'a> JobArray<'a> {
    /// Makes an array that waits for nothing.
    pub fn independent(tasks: Vec<FarmTask<'a>>) -> Self {
        Self { tasks, after_array: None, after_jobs: Vec::new() }
    }

    /// Returns the batch script, which runs its own arguments followed by the name of one task.
    pub fn script(&self) -> String {
        let names = Vec::from_iter(self.tasks.iter().map(FarmTask::name)).join("\n  ");
        format!(
            "#!/bin/bash\ntasks=(\n  {names}\n)\nexec \"$@\" \"${{tasks[$SLURM_ARRAY_TASK_ID]}}\"\n"
        )
    }

    /// Returns the argument of `sbatch` that makes the array wait, if it must wait.
    ///
    /// `array_id` gives the job id of an earlier array from that array's index.
    pub fn dependency_argument(&self, array_id: impl Fn(usize) -> String) -> Option<String> {
        let mut ids = Vec::from_iter(self.after_array.map(array_id));
        ids.extend_from_slice(&self.after_jobs);
        (!ids.is_empty()).then(|| format!("--dependency=afterok:{}", ids.join(":")))
    }

    /// Returns all of the arguments of `sbatch` but the dependency.
    pub fn arguments(&self, job_file: &JobFile, launcher: &OctexLauncher) -> Vec<String> {
        let state_folder = job_file.state_folder().display().to_string();
        let limits = self.tasks[0].asset.limits;
        let mut arguments = vec![
            "--parsable".into(),
            "--kill-on-invalid-dep=yes".into(),
            format!("--output={}", log_pattern(&state_folder)),
        ];
        if let Some(mebibytes) = limits.mebibytes() {
            arguments.push(format!("--mem={}M", mebibytes + TASK_OVERHEAD_MEBIBYTES));
        }
        if let Some(threads) = limits.threads {
            arguments.push(format!("--cpus-per-task={threads}"));
        }

        // The user's options override those above, and cannot override those below.
        arguments.extend_from_slice(&job_file.slurm_options);
        arguments.extend([
            format!("--job-name={}", job_name(job_file)),
            format!("--array=0-{}", self.tasks.len() - 1),
            format!("--chdir={state_folder}"),
        ]);

        // The script comes from standard input, and the remaining arguments are the script's own.
        arguments.extend(["/dev/stdin".into(), launcher.program.display().to_string()]);
        arguments.extend_from_slice(&launcher.flags);
        arguments.extend(["farm".into(), "task".into(), job_file.path.display().to_string()]);
        arguments
    }
}

/// Returns the pattern for the path of each task's log.
///
/// Slurm expands `%` anywhere in the pattern, and has no way to write a backslash there.
fn log_pattern(state_folder: &str) -> String {
    if state_folder.contains('\\') {
        return "/dev/null".into();
    }
    format!("{}/slurm-%A_%a.log", state_folder.replace('%', "%%"))
}
