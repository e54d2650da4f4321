//! The kinds of file that a task keeps in the state folder.

/// A file that is named `TASK.EXTENSION`.
#[derive(Clone, Copy)]
pub(super) enum StateFile {
    /// An empty file that is locked while the task runs.
    Lock,
    /// The task's stamp. A join writes the stamp of the whole asset instead.
    Done,
    /// The reason that the task failed. It is written before the task starts, in case the task is
    /// killed and has no chance to write it later.
    Failed,
    /// Slurm's job id for the task.
    Queued,
    /// What the conversion reports to the task that started it.
    Outcome,
    /// The part that a shard writes.
    Part,
}

impl StateFile {
    pub const ALL: [Self; 6] =
        [Self::Lock, Self::Done, Self::Failed, Self::Queued, Self::Outcome, Self::Part];

    pub fn extension(self) -> &'static str {
        match self {
            Self::Lock => "lock",
            Self::Done => "done",
            Self::Failed => "failed",
            Self::Queued => "queued",
            Self::Outcome => "outcome",
            Self::Part => "otxpart",
        }
    }
}
