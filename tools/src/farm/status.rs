//! What is done, and what failed.

use std::collections::HashSet;
use std::{fmt, fs};

use octex_octree::Result;
use serde::Serialize;

use super::Jobs;
use super::task::{Step, Task};

/// In the order that decides an asset's: it has the last of its tasks'.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(tag = "state", content = "error", rename_all = "lowercase")]
pub(super) enum State {
    Done,
    /// It has not been submitted, or is out of date.
    Due,
    Queued,
    Running,
    Failed(String),
}

impl Task<'_> {
    /// Slurm's number for it, if it was submitted and has not succeeded.
    pub fn slurm_id(&self) -> Option<String> {
        fs::read_to_string(self.file("queued")).ok()
    }

    /// `live` has the numbers that Slurm is running or is going to.
    pub fn state(&self, live: &HashSet<String>) -> State {
        match (self.slurm_id(), fs::read_to_string(self.file("failed"))) {
            _ if self.is_done() => State::Done,
            _ if self.is_running() => State::Running,
            (Some(id), _) if live.contains(&id) => State::Queued,
            (_, Ok(cause)) => State::Failed(cause),
            (Some(id), _) => {
                State::Failed(format!("Slurm's job {id} was cancelled, or could not start"))
            }
            (None, _) => State::Due,
        }
    }
}

#[derive(Serialize)]
struct TaskRow {
    task: String,
    #[serde(flatten)]
    state: State,
    #[serde(skip)]
    label: String,
}

#[derive(Serialize)]
struct Row {
    output: String,
    #[serde(flatten)]
    state: State,
    tasks: Vec<TaskRow>,
}

/// The state of every asset. It displays as a report for people, and serialises for programs.
#[derive(Serialize)]
pub struct Status {
    assets: Vec<Row>,
}

impl Jobs {
    /// It asks Slurm only if something was submitted there.
    pub fn status(&self) -> Result<Status> {
        let live = self.live_in_slurm()?;
        let row = |asset| {
            let whole = Task { jobs: self, asset, step: Step::Whole };
            let tasks = self.tasks(asset);
            let own = whole.state(&live);
            let row = |task: &Task| TaskRow {
                task: task.name(),
                state: task.state(&live),
                label: task.label(),
            };
            // A batch runs even a sharded asset in one piece.
            let is_whole = own != State::Due && tasks.iter().all(|task| task.slurm_id().is_none());
            let tasks = if is_whole || own == State::Done {
                vec![row(&whole)]
            } else {
                tasks.iter().map(row).collect()
            };
            let state = tasks.iter().map(|task| &task.state).max().cloned().unwrap_or(own);
            Row { output: whole.label(), state, tasks }
        };
        Ok(Status { assets: self.assets.iter().map(row).collect() })
    }
}

impl State {
    const NAMES: [&str; 5] = ["done", "due", "queued", "running", "failed"];

    fn name(&self) -> &'static str {
        Self::NAMES
            [[Self::Done, Self::Due, Self::Queued, Self::Running].partition_point(|one| one < self)]
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for Row { output, state, tasks } in &self.assets {
            write!(f, "{:8} {output}", state.name())?;
            if tasks.len() > 1 {
                let done = tasks.iter().filter(|task| task.state == State::Done).count();
                write!(f, " ({done} of {} tasks done)", tasks.len())?;
            }
            writeln!(f)?;
            for TaskRow { label, state, .. } in tasks {
                if let State::Failed(cause) = state {
                    writeln!(f, "         {label}: {cause}")?;
                }
            }
        }
        let counts = State::NAMES
            .map(|name| (self.assets.iter().filter(|row| row.state.name() == name).count(), name));
        let counts = counts
            .iter()
            .filter(|(count, _)| *count > 0)
            .map(|(count, name)| format!("{count} {name}"));
        f.write_str(&Vec::from_iter(counts).join(", "))
    }
}
