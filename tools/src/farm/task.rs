//! One run of the command, which converts a whole asset, converts one shard, or joins the shards.

use std::fs::{self, File, TryLockError};
use std::io::Write;
use std::path::{Path, PathBuf};

use octex_octree::{Destination, Error, Result};

use super::asset::FarmAsset;
use super::job_file::JobFile;
use super::launcher::OctexLauncher;
use super::outcome::TaskOutcome;
use super::stamp::{FileSnapshot, TaskDependencies, TaskStamp};
use super::state_file::StateFile;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum TaskKind {
    /// The task converts the asset in one piece.
    Whole,
    /// The task converts the shard with this number, counting from 1.
    Shard(u32),
    /// The task joins the parts that the shards wrote.
    Join,
}

/// What a task did, if it did not fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TaskResult {
    /// The task ran.
    Ran,
    /// The task did nothing, because its output was up to date.
    UpToDate,
}

/// The unit of work that a queue schedules.
#[derive(Clone, Copy)]
pub(crate) struct FarmTask<'a> {
    job_file: &'a JobFile,
    pub(super) asset: &'a FarmAsset,
    pub(super) kind: TaskKind,
}

impl<'a> FarmTask<'a> {
    /// Returns the task that converts `asset` in one piece, whatever its number of shards.
    pub(super) fn whole(job_file: &'a JobFile, asset: &'a FarmAsset) -> Self {
        Self { job_file, asset, kind: TaskKind::Whole }
    }

    /// Returns the tasks that make `asset` on a farm: one whole task, or its shards and then a
    /// join.
    pub(super) fn all_for(job_file: &'a JobFile, asset: &'a FarmAsset) -> Vec<Self> {
        let whole = Self::whole(job_file, asset);
        if asset.shard_count == 1 {
            return vec![whole];
        }
        whole.shards().chain([whole.with_kind(TaskKind::Join)]).collect()
    }

    /// Finds the task that has this [name](Self::name).
    pub fn find(job_file: &'a JobFile, name: &str) -> Result<Self> {
        let assets = job_file.assets.iter().filter(|asset| name.starts_with(&asset.id));
        let mut tasks = assets.flat_map(|asset| Self::all_for(job_file, asset));
        tasks.find(|task| task.name() == name).ok_or_else(|| {
            let cause = format!(
                "the job file has no task {name:?}; if the file was edited, submit it again"
            );
            Error::invalid(&job_file.path, cause)
        })
    }

    fn with_kind(self, kind: TaskKind) -> Self {
        Self { kind, ..self }
    }

    /// Returns the shard tasks of the same asset.
    fn shards(self) -> impl Iterator<Item = Self> {
        (1..=self.asset.shard_count).map(move |shard| self.with_kind(TaskKind::Shard(shard)))
    }

    /// Returns the name by which queues and state files know the task.
    pub(super) fn name(&self) -> String {
        let FarmAsset { id, shard_count, .. } = self.asset;
        match self.kind {
            TaskKind::Whole => id.clone(),
            TaskKind::Shard(shard) => format!("{id}.{shard}of{shard_count}"),
            TaskKind::Join => format!("{id}.join"),
        }
    }

    /// Returns the name by which messages know the task.
    pub fn label(&self) -> String {
        let FarmAsset { output, shard_count, .. } = self.asset;
        match self.kind {
            TaskKind::Whole => output.clone(),
            TaskKind::Shard(shard) => format!("{output}, shard {shard}/{shard_count}"),
            TaskKind::Join => format!("{output}, join"),
        }
    }

    /// Returns the task's output, relative to the folder of the job file.
    fn output(&self) -> String {
        let TaskKind::Shard(_) = self.kind else { return self.asset.output.clone() };
        let state_folder = self.job_file.state_folder();
        let folder_name = state_folder.file_name().unwrap_or_default().display();
        format!("./{folder_name}/{}.{}", self.name(), StateFile::Part.extension())
    }

    fn path_of(&self, file: StateFile) -> PathBuf {
        self.job_file.state_folder().join(format!("{}.{}", self.name(), file.extension()))
    }

    pub(super) fn read(&self, file: StateFile) -> Option<String> {
        fs::read_to_string(self.path_of(file)).ok()
    }

    pub(super) fn write(&self, file: StateFile, text: &str) -> Result<()> {
        Destination::new(&self.path_of(file))?.publish(|file| file.write_all(text.as_bytes()))
    }

    /// Removes whichever of `files` exist.
    fn remove(&self, files: &[StateFile]) {
        for &file in files {
            let _ = fs::remove_file(self.path_of(file));
        }
    }

    /// Returns the path of the task's stamp. A join shares the stamp of the whole task, since the
    /// two have the same output.
    fn stamp_path(&self) -> PathBuf {
        let owner =
            if self.kind == TaskKind::Join { self.with_kind(TaskKind::Whole) } else { *self };
        owner.path_of(StateFile::Done)
    }

    fn current_stamp(&self) -> Option<TaskStamp> {
        TaskStamp::read_if_current(&self.stamp_path(), self.job_file.folder())
    }

    /// Returns whether the task's own output, or the finished asset, is up to date.
    pub(super) fn is_done(&self) -> bool {
        self.current_stamp().is_some()
            || (self.kind != TaskKind::Whole && self.with_kind(TaskKind::Whole).is_done())
    }

    pub(super) fn is_running(&self) -> bool {
        let Ok(lock) = File::open(self.path_of(StateFile::Lock)) else { return false };
        matches!(lock.try_lock_shared(), Err(TryLockError::WouldBlock))
    }

    /// Runs the task unless it is done. If the same task is running elsewhere, this waits for it.
    pub fn run(&self, launcher: &OctexLauncher) -> Result<TaskResult> {
        let _lock = self.lock()?;
        let result = if self.is_done() { TaskResult::UpToDate } else { TaskResult::Ran };
        if result == TaskResult::Ran {
            // A task that is killed cannot say so afterwards, so this is written in advance.
            self.write(StateFile::Failed, "it was killed")?;
            if let Err(error) = self.make_output(launcher) {
                // The task's own error matters more than a failure to record it.
                let _ = self.write(StateFile::Failed, &error.to_string());
                return Err(error);
            }
        }
        self.remove(&[StateFile::Failed, StateFile::Queued, StateFile::Outcome]);
        Ok(result)
    }

    /// Waits for the task's lock, which is held until the file that is returned is dropped.
    fn lock(&self) -> Result<File> {
        let path = self.path_of(StateFile::Lock);
        fs::create_dir_all(self.job_file.state_folder()).map_err(Error::io(&path))?;
        let file = File::create(&path).map_err(Error::io(&path))?;
        // On a file system without locks two copies may run, and each writes a whole output.
        let _ = file.lock();
        Ok(file)
    }

    /// Runs the command, and stamps its output.
    fn make_output(&self, launcher: &OctexLauncher) -> Result<()> {
        let output = self.output();
        let output_files = self.asset.output_files(&output);
        for file in &output_files {
            let parent = self.job_file.folder().join(file).with_file_name("");
            fs::create_dir_all(&parent).map_err(Error::io(&parent))?;
        }
        let convert = |shard| self.launch(launcher, &self.asset.convert_arguments(&output, shard));
        let dependencies = match self.kind {
            TaskKind::Whole => convert(None)?,
            TaskKind::Shard(shard) => convert(Some(shard))?,
            TaskKind::Join => self.join(launcher)?,
        };
        self.write_stamp(dependencies, &output_files)?;

        let finishes_asset = matches!(self.kind, TaskKind::Whole | TaskKind::Join);
        if finishes_asset && self.asset.shard_count > 1 {
            for shard in self.shards() {
                shard.remove(&[
                    StateFile::Part,
                    StateFile::Done,
                    StateFile::Failed,
                    StateFile::Lock,
                ]);
            }
        }
        Ok(())
    }

    /// Joins the parts, if all of them are up to date, and returns what the parts depend on.
    fn join(&self, launcher: &OctexLauncher) -> Result<TaskDependencies> {
        let mut dependencies = TaskDependencies::default();
        let mut arguments = vec!["join".to_owned(), format!("--output={}", self.output())];
        arguments.extend(self.asset.limits.flags());
        for shard in self.shards() {
            let Some(stamp) = shard.current_stamp() else {
                let label = shard.label();
                let cause = format!("{label} is not done, or an input has changed since it ran");
                return Err(Error::Request(cause));
            };
            // Every shard lists every input, so the list of any one shard will do.
            dependencies = stamp.dependencies;
            arguments.push(shard.output());
        }
        self.launch(launcher, &arguments)?;
        Ok(dependencies)
    }

    /// Runs the command, and returns the files that it says its output depends on.
    fn launch(&self, launcher: &OctexLauncher, arguments: &[String]) -> Result<TaskDependencies> {
        self.remove(&[StateFile::Outcome]);
        let outcome_file = self.path_of(StateFile::Outcome);
        let status = launcher.run(arguments, self.job_file.folder(), &outcome_file)?;
        match TaskOutcome::read(&outcome_file) {
            Some(TaskOutcome::Done { inputs, absent }) => {
                Ok(TaskDependencies { inputs: self.snapshot_inputs(&inputs)?, absent })
            }
            Some(TaskOutcome::Error(message)) => Err(Error::Request(message)),
            None => {
                let cause = format!("the conversion ended with {status}");
                Err(Error::invalid(self.asset.output.as_ref(), cause))
            }
        }
    }

    /// Takes a snapshot of each input, and fails if any was written while the command ran.
    ///
    /// The start and end of the run are the times of two state files. They then come from the same
    /// clock as the inputs' times, which on a network is not this machine's clock.
    fn snapshot_inputs(&self, inputs: &[PathBuf]) -> Result<Vec<FileSnapshot>> {
        let time_of =
            |file| FileSnapshot::take(Path::new(""), &self.path_of(file)).map(|file| file.modified);
        let start = time_of(StateFile::Failed);
        let end = time_of(StateFile::Outcome);
        // A time after the end cannot come from this run. It belongs to a file that is dated in
        // the future, which would otherwise be refused for ever.
        let snapshot = |path: &PathBuf| match FileSnapshot::take(self.job_file.folder(), path) {
            Some(input) if Some(input.modified) <= start || Some(input.modified) > end => Ok(input),
            _ => {
                let cause = "the file changed during the conversion; run the conversion again";
                Err(Error::invalid(path, cause))
            }
        };
        inputs.iter().map(snapshot).collect()
    }

    fn write_stamp(&self, dependencies: TaskDependencies, output_files: &[PathBuf]) -> Result<()> {
        let folder = self.job_file.folder();
        let outputs = output_files.iter().map(|file| FileSnapshot::take(folder, file));
        let Some(outputs) = outputs.collect() else {
            let cause = "the output was removed as soon as it was made";
            return Err(Error::invalid(self.output().as_ref(), cause));
        };
        let stamp = TaskStamp::new(folder, dependencies, outputs);
        Destination::new(&self.stamp_path())?
            .publish(|file| Ok(serde_json::to_writer(file, &stamp)?))
    }
}
