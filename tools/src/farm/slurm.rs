//! Job arrays with dependent joins, through `sbatch`, `squeue` and `scancel`.
//!
//! No path is ever part of a script: paths reach it as its arguments, and task names are plain.

use std::collections::{BTreeMap, HashSet};
use std::fmt;
use std::fs::File;
use std::io::Write;
use std::process::{Command, Stdio};

use octex_octree::{Error, Result};

use super::asset::MAX_SHARDS;
use super::status::State;
use super::task::{Step, Task};
use super::{Jobs, Runner};

/// One call of `sbatch`.
struct Array<'a> {
    /// They all have the same limits.
    tasks: Vec<Task<'a>>,
    /// It waits for this earlier array, by its place in the submission; and for these of Slurm's jobs.
    after: (Option<usize>, Vec<String>),
}

/// The tasks that are missing. It displays as a shell script that would submit them.
pub struct Submission<'a> {
    jobs: &'a Jobs,
    runner: &'a Runner,
    arrays: Vec<Array<'a>>,
    /// Joins that wait for shards which have failed.
    stranded: Vec<String>,
}

/// Runs one of Slurm's commands, and returns what it prints.
fn slurm(program: &str, arguments: &[String], input: &str) -> Result<String> {
    let mut command = Command::new(program);
    command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let failed =
        |error| Error::Request(format!("cannot run {program}, which comes with Slurm: {error}"));
    let mut child = command.spawn().map_err(failed)?;
    // If it stops reading, its own message says why.
    let _ = child.stdin.take().map(|mut pipe| pipe.write_all(input.as_bytes()));
    let done = child.wait_with_output().map_err(failed)?;
    let [said, printed] =
        [done.stderr, done.stdout].map(|bytes| String::from_utf8_lossy(&bytes).trim().to_owned());
    match done.status.success() {
        true => Ok(printed),
        false => Err(Error::Request(format!("{program} failed: {}", said.replace('\n', "; ")))),
    }
}

impl Jobs {
    fn slurm_name(&self) -> String {
        format!(
            "octex-{:.8}",
            blake3::hash(self.path.file_name().unwrap_or_default().as_encoded_bytes())
                .to_hex()
                .as_str()
        )
    }

    /// The numbers of its tasks that Slurm is running or is going to.
    pub(super) fn live_in_slurm(&self) -> Result<HashSet<String>> {
        if self
            .assets
            .iter()
            .flat_map(|asset| self.tasks(asset))
            .all(|task| task.slurm_id().is_none())
        {
            return Ok(HashSet::new());
        }
        let flags = ["--noheader", "--array", "--all", "--format=%i", "--states=PD,CF,R,S"];
        let arguments = Vec::from_iter(
            flags.map(str::to_owned).into_iter().chain([format!("--name={}", self.slurm_name())]),
        );
        Ok(slurm("squeue", &arguments, "")?.split_whitespace().map(str::to_owned).collect())
    }

    /// Every task that is neither done nor on its way. This changes nothing.
    pub fn missing<'a>(&'a self, runner: &'a Runner) -> Result<Submission<'a>> {
        self.text_paths(runner)?;
        self.check_independent()?;
        let live = self.live_in_slurm()?;
        let mut wholes = BTreeMap::<_, Vec<Task>>::new();
        let mut arrays = Vec::new();
        let mut stranded = Vec::new();
        let is_missing = |task: &Task| matches!(task.state(&live), State::Due | State::Failed(_));
        let live_id = |task: &Task| task.slurm_id().filter(|id| live.contains(id));
        for asset in &self.assets {
            let mut shards = self.tasks(asset);
            let Some(last) = shards.pop().filter(|last| !last.is_done()) else { continue };
            if last.step == Step::Whole {
                wholes
                    .entry((asset.memory, asset.threads))
                    .or_default()
                    .extend(Some(last).filter(is_missing));
                continue;
            }
            let (missing, others): (Vec<Task>, Vec<_>) = shards.into_iter().partition(is_missing);
            let own = (!missing.is_empty()).then_some(arrays.len());
            if own.is_some() {
                arrays.push(Array { tasks: missing, after: (None, Vec::new()) });
                stranded.extend(live_id(&last));
            }
            if own.is_some() || is_missing(&last) {
                arrays.push(Array {
                    tasks: vec![last],
                    after: (own, others.iter().filter_map(live_id).collect()),
                });
            }
        }
        let chunks = wholes.values().flat_map(|tasks| tasks.chunks(MAX_SHARDS as usize));
        arrays
            .extend(chunks.map(|tasks| Array { tasks: tasks.to_vec(), after: (None, Vec::new()) }));
        Ok(Submission { jobs: self, runner, arrays, stranded })
    }

    /// Submits what is [missing](Jobs::missing), and returns a line about it.
    pub fn submit(&self, runner: &Runner) -> Result<String> {
        self.check_independent()?;
        self.prepare()?;
        let path = self.state().join("submit.lock");
        let lock = File::create(&path).map_err(Error::io(&path))?;
        // Two submissions at once would each find the same tasks missing.
        let _ = lock.lock();
        let submission = self.missing(runner)?;
        let mut ids = Vec::<String>::new();
        if !submission.stranded.is_empty() {
            slurm("scancel", &submission.stranded, "")?;
        }
        for array in &submission.arrays {
            let arguments = array
                .dependency(|earlier| ids[earlier].clone())
                .into_iter()
                .chain(submission.arguments(array));
            let printed = slurm("sbatch", &Vec::from_iter(arguments), &array.script())?;
            // The number may be followed by the name of a cluster.
            let id =
                printed.lines().last().and_then(|line| line.split(';').next()).unwrap_or_default();
            for (index, task) in array.tasks.iter().enumerate() {
                task.write("queued", &format!("{id}_{index}"))?;
            }
            ids.push(id.to_owned());
        }
        Ok(match submission.arrays.iter().map(|array| array.tasks.len()).sum::<usize>() {
            0 => "nothing to submit: every task is done or on its way".into(),
            count => format!(
                "submitted {count} task(s) as Slurm's {}; logs go in {}",
                ids.join(", "),
                self.state().display()
            ),
        })
    }

    /// The command's path and the job file's.
    pub(super) fn text_paths<'a>(&'a self, runner: &'a Runner) -> Result<[&'a str; 2]> {
        let text = |path: &'a std::path::Path| {
            path.to_str()
                .ok_or_else(|| Error::unsupported(path, "a farm needs a path that is UTF-8"))
        };
        Ok([text(&runner.command)?, text(&self.path)?])
    }
}

impl Array<'_> {
    fn script(&self) -> String {
        let names = Vec::from_iter(self.tasks.iter().map(Task::name)).join("\n  ");
        format!(
            "#!/bin/bash\ntasks=(\n  {names}\n)\nexec \"$@\" \"${{tasks[$SLURM_ARRAY_TASK_ID]}}\"\n"
        )
    }

    /// `id` gives the number of an earlier array.
    fn dependency(&self, id: impl Fn(usize) -> String) -> Option<String> {
        let ids =
            Vec::from_iter(self.after.0.map(id).into_iter().chain(self.after.1.iter().cloned()));
        (!ids.is_empty()).then(|| format!("--dependency=afterok:{}", ids.join(":")))
    }
}

impl Submission<'_> {
    /// All of `sbatch`'s but the dependency.
    fn arguments(&self, array: &Array) -> Vec<String> {
        let Self { jobs, runner, .. } = self;
        let asset = array.tasks[0].asset;
        // Slurm expands `%` anywhere in the log's path, and has no way to write a backslash there.
        let log = match jobs.state().display().to_string() {
            folder if folder.contains('\\') => "--output=/dev/null".into(),
            folder => format!("--output={}/slurm-%A_%a.log", folder.replace('%', "%%")),
        };
        let mut words = vec!["--parsable".into(), "--kill-on-invalid-dep=yes".into(), log];
        // A little more than the cap, for the process that runs the task.
        words.extend(asset.memory.map(|bytes| format!("--mem={}M", bytes.div_ceil(1 << 20) + 32)));
        words.extend(asset.threads.map(|count| format!("--cpus-per-task={count}")));
        words.extend(jobs.slurm_options.iter().cloned());
        words.extend([
            format!("--job-name={}", jobs.slurm_name()),
            format!("--array=0-{}", array.tasks.len() - 1),
            format!("--chdir={}", jobs.state().display()),
            "/dev/stdin".into(),
            runner.command.display().to_string(),
        ]);
        words.extend(runner.flags.iter().cloned());
        words.extend(["farm".into(), "task".into(), jobs.path.display().to_string()]);
        words
    }
}

/// One word for a shell.
fn quoted(word: &str) -> String {
    let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "-_=/.,:%".contains(letter);
    match !word.is_empty() && word.chars().all(is_plain) {
        true => word.to_owned(),
        false => format!("'{}'", word.replace('\'', r"'\''")),
    }
}

impl fmt::Display for Submission<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(
            f,
            "#!/bin/bash\nset -e\nmkdir -p {}",
            quoted(&self.jobs.state().to_string_lossy())
        )?;
        self.stranded.iter().try_for_each(|id| write!(f, "\nscancel {}", quoted(id)))?;
        for (number, array) in self.arrays.iter().enumerate() {
            let dependency = array.dependency(|earlier| format!("${{job{earlier}%;*}}"));
            let words = dependency
                .into_iter()
                .chain(self.arguments(array).into_iter().map(|word| quoted(&word)));
            write!(
                f,
                "\n\njob{number}=$(sbatch {} <<'END'\n{}END\n)",
                Vec::from_iter(words).join(" "),
                array.script()
            )?;
        }
        Ok(())
    }
}
