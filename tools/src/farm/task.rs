//! One run of the command: a whole asset, a shard of it, or its join.
//!
//! | File in the state folder | Meaning |
//! |---|---|
//! | `NAME.lock` | Locked while it runs |
//! | `NAME.done` | Its stamp. A join has the stamp of the whole asset |
//! | `NAME.failed` | Why. It is written first, in case nothing gets the chance later |
//! | `NAME.queued` | Slurm's number for it |

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use octex_octree::{Destination, Error, Result};
use serde::{Deserialize, Serialize};

use super::stamp::{Mark, Sources, Stamp};
use super::{Asset, Jobs};

/// What a conversion tells the task that ran it.
#[derive(Serialize, Deserialize)]
pub enum Outcome {
    /// It succeeded.
    Done {
        /// The files that it depends on.
        inputs: Vec<PathBuf>,
        /// Those that it would have read, had they been there.
        absent: Vec<PathBuf>,
    },
    /// It failed.
    Error(String),
}

/// How to run the `octex` command.
pub struct Runner {
    /// Its absolute path.
    pub command: PathBuf,
    /// Flags for every run, such as those for logging.
    pub flags: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Step {
    Whole,
    Shard(u32),
    Join,
}

#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub jobs: &'a Jobs,
    pub asset: &'a Asset,
    pub step: Step,
}

impl Jobs {
    /// Those that make an asset on a farm, with any join last.
    pub(super) fn tasks<'a>(&'a self, asset: &'a Asset) -> Vec<Task<'a>> {
        let steps = match asset.shards {
            1 => vec![Step::Whole],
            count => (1..=count).map(Step::Shard).chain([Step::Join]).collect(),
        };
        steps.into_iter().map(|step| Task { jobs: self, asset, step }).collect()
    }

    /// Runs the task of this name unless it is done, and returns a line about it.
    pub fn run_task(&self, name: &str, runner: &Runner) -> Result<String> {
        let own = self.assets.iter().filter(|asset| name.starts_with(&asset.key));
        let task = own.flat_map(|asset| self.tasks(asset)).find(|task| task.name() == name);
        let task = task.ok_or_else(|| {
            Error::invalid(
                &self.path,
                format!("it has no task {name:?}; if it was edited, submit it again"),
            )
        })?;
        Ok(format!("{}: {}", task.label(), if task.run(runner)? { "done" } else { "up to date" }))
    }
}

impl<'a> Task<'a> {
    pub fn name(&self) -> String {
        let Asset { key, shards, .. } = self.asset;
        match self.step {
            Step::Whole => key.clone(),
            Step::Shard(number) => format!("{key}.{number}of{shards}"),
            Step::Join => format!("{key}.join"),
        }
    }

    /// For people.
    pub fn label(&self) -> String {
        let Asset { output, shards, .. } = self.asset;
        match self.step {
            Step::Whole => output.clone(),
            Step::Shard(number) => format!("{output}, shard {number}/{shards}"),
            Step::Join => format!("{output}, join"),
        }
    }

    pub fn file(&self, ending: &str) -> PathBuf {
        self.jobs.state().join(format!("{}.{ending}", self.name()))
    }

    pub fn with(self, step: Step) -> Self {
        Self { step, ..self }
    }

    /// From the folder of the job file.
    fn output(&self) -> String {
        let state = self.jobs.state();
        match self.step {
            Step::Shard(_) => format!(
                "./{}/{}.otxpart",
                state.file_name().unwrap_or_default().display(),
                self.name()
            ),
            _ => self.asset.output.clone(),
        }
    }

    fn stamp_file(&self) -> PathBuf {
        if self.step == Step::Join { self.with(Step::Whole) } else { *self }.file("done")
    }

    fn stamp(&self) -> Option<Stamp> {
        Stamp::current(&self.stamp_file(), self.jobs.folder())
    }

    /// Whether it need not run.
    pub fn is_done(&self) -> bool {
        self.stamp().is_some() || (self.step != Step::Whole && self.with(Step::Whole).is_done())
    }

    pub fn is_running(&self) -> bool {
        let is_locked =
            |file: File| matches!(file.try_lock_shared(), Err(fs::TryLockError::WouldBlock));
        File::open(self.file("lock")).is_ok_and(is_locked)
    }

    /// False if it was up to date. If the same task is running elsewhere, this waits for it.
    pub fn run(&self, runner: &Runner) -> Result<bool> {
        let path = self.file("lock");
        let lock = fs::create_dir_all(self.jobs.state())
            .and_then(|()| File::create(&path))
            .map_err(Error::io(&path))?;
        // Without locks both run, and either one's output is whole.
        let _ = lock.lock();
        let is_due = !self.is_done();
        if is_due {
            self.write("failed", "it was killed")?;
            if let Err(error) = self.convert(runner) {
                let _the_first_error_matters_more = self.write("failed", &error.to_string());
                return Err(error);
            }
        }
        self.remove(["failed", "queued", "outcome"]);
        Ok(is_due)
    }

    pub fn write(&self, ending: &str, text: &str) -> Result<()> {
        Destination::new(&self.file(ending))?.publish(|file| file.write_all(text.as_bytes()))
    }

    pub fn remove<const N: usize>(&self, endings: [&str; N]) {
        endings.into_iter().for_each(|ending| _ = fs::remove_file(self.file(ending)));
    }

    fn convert(&self, runner: &Runner) -> Result<()> {
        let folder = self.jobs.folder();
        let output = self.output();
        let files = self.asset.files(&output);
        for parent in files.iter().map(|file| folder.join(file).with_file_name("")) {
            fs::create_dir_all(&parent).map_err(Error::io(&parent))?;
        }
        let shards =
            Vec::from_iter((1..=self.asset.shards).map(|number| self.with(Step::Shard(number))));
        let sources = match self.step {
            Step::Whole => self.execute(runner, self.asset.arguments(&output, None))?,
            Step::Shard(number) => {
                self.execute(runner, self.asset.arguments(&output, Some(number)))?
            }
            Step::Join => {
                let stale = |shard: &Task| {
                    Error::Request(format!(
                        "{} is not done, or an input has changed since",
                        shard.label()
                    ))
                };
                // Every shard lists every input.
                let sources = shards.iter().try_fold(Sources::default(), |_, shard| {
                    Ok(shard.stamp().ok_or_else(|| stale(shard))?.sources)
                })?;
                let flags = ["join".to_owned(), format!("--output={output}")]
                    .into_iter()
                    .chain(self.asset.limits());
                self.execute(runner, flags.chain(shards.iter().map(Task::output)).collect())?;
                sources
            }
        };
        let gone = || Error::invalid(output.as_ref(), "it was removed as soon as it was made");
        let outputs = files.iter().map(|file| Mark::of(folder, file)).collect::<Option<_>>();
        let stamp = Stamp::new(folder, sources, outputs.ok_or_else(gone)?);
        Destination::new(&self.stamp_file())?
            .publish(|file| Ok(serde_json::to_writer(file, &stamp)?))?;
        if !matches!(self.step, Step::Shard(_)) && shards.len() > 1 {
            shards.iter().for_each(|shard| shard.remove(["otxpart", "done", "failed", "lock"]));
        }
        Ok(())
    }

    /// Runs the command, which ends if this process does.
    fn execute(&self, runner: &Runner, arguments: Vec<String>) -> Result<Sources> {
        self.remove(["outcome"]);
        let mut command = Command::new(&runner.command);
        command.args(&runner.flags).arg("--outcome").arg(self.file("outcome")).args(arguments);
        let child = command.current_dir(self.jobs.folder()).stdin(Stdio::piped()).spawn();
        let status = child.and_then(|mut child| {
            let _open_until_it_ends = child.stdin.take();
            child.wait()
        });
        let status = status.map_err(Error::io(&runner.command))?;
        let told = fs::read(self.file("outcome"))
            .ok()
            .and_then(|bytes| serde_json::from_slice(&bytes).ok());
        match told {
            Some(Outcome::Done { inputs, absent }) => {
                Ok(Sources { inputs: self.marked(inputs)?, absent })
            }
            Some(Outcome::Error(cause)) => Err(Error::Request(cause)),
            None => Err(Error::invalid(
                self.asset.output.as_ref(),
                format!("the conversion ended with {status}"),
            )),
        }
    }

    /// Fails if any was written while the command ran. The times are all the file system's own.
    fn marked(&self, inputs: Vec<PathBuf>) -> Result<Vec<Mark>> {
        let [start, end] = ["failed", "outcome"]
            .map(|ending| Mark::of(Path::new(""), &self.file(ending)).map(|mark| mark.modified));
        let mark = |path: PathBuf| {
            let is_settled =
                |mark: &Mark| Some(mark.modified) <= start || Some(mark.modified) > end;
            let found = Mark::of(self.jobs.folder(), &path).filter(is_settled);
            found.ok_or_else(|| {
                Error::invalid(&path, "it changed during the conversion, which must run again")
            })
        };
        inputs.into_iter().map(mark).collect()
    }
}
