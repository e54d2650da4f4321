//! Converting a library of assets: here, or as tasks on a farm. Each task runs the `octex` command,
//! and leaves a record of how it went in a folder beside the job file.

mod batch;
mod jobs;
mod openjd;
mod slurm;
mod stamp;
mod status;
mod task;

pub use self::batch::Report;
use self::jobs::Asset;
pub use self::jobs::Jobs;
pub use self::slurm::Submission;
pub use self::status::Status;
pub use self::task::{Outcome, Runner};
