//! Converting a library of assets, on this machine or as tasks on a farm.
//!
//! `docs/pipeline/farm.md` describes this for users. The modules are, in the order that data flows:
//!
//! 1. `job_file` reads the list of assets, and `asset` turns each into arguments of the command.
//! 2. `task` divides an asset into tasks, and runs a task unless its `stamp` is up to date.
//! 3. `launcher` runs each conversion in a process of its own, which reports back an `outcome`.
//! 4. Tasks leave a `state_file` for each fact about them in the `state_folder`, beside the job
//!    file. `task_state` and `status` read those files.
//!
//! Three modules schedule tasks: `batch` runs them here, `slurm` submits them to Slurm, and
//! `openjd` writes a template for any queue that reads the Open Job Description.

mod asset;
mod batch;
mod job_file;
mod json_destination;
mod launcher;
mod openjd;
mod outcome;
mod slurm;
mod stamp;
mod state_file;
mod state_folder;
mod status;
mod task;
mod task_state;

pub(crate) use self::batch::run_batch;
pub use self::batch::{AssetReport, AssetResult, BatchReport};
pub use self::job_file::ArgumentCheck;
pub(crate) use self::job_file::JobFile;
pub use self::launcher::{OctexLauncher, exit_when_parent_ends};
pub(crate) use self::openjd::write_openjd_template;
pub use self::outcome::TaskOutcome;
pub use self::slurm::SubmittedJobs;
pub(crate) use self::slurm::{submission_script, submit_to_slurm};
pub use self::status::{AssetStatus, FarmStatus, TaskStatus};
pub(crate) use self::task::FarmTask;
pub use self::task::TaskResult;
pub use self::task_state::TaskState;
