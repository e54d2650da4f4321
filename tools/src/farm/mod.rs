//! Converting a library of assets: here, or as tasks on a farm. Each task runs the `octex` command,
//! and leaves a record of how it went in a folder beside the job file.

mod asset;
mod batch;
mod jobs;
mod openjd;
mod slurm;
mod stamp;
mod status;
mod task;

use std::fs;
use std::path::Path;

use octex_octree::{Destination, Error, Result};

use self::asset::Asset;
pub use self::batch::Report;
pub use self::jobs::Jobs;
pub use self::slurm::Submission;
pub use self::status::Status;
pub use self::task::{Outcome, Runner};

/// For a JSON file that has this `key`. No slip may put it over any other kind of file.
fn json_destination(path: &Path, key: &str, kind: &str) -> Result<Destination> {
    let destination = Destination::new(path)?;
    let is_alike = |file: fs::File| {
        let read = serde_json::from_reader::<_, serde_json::Value>(std::io::BufReader::new(file));
        read.is_ok_and(|json| json.get(key).is_some())
    };
    if path.metadata().is_ok_and(|found| found.len() > 0)
        && !fs::File::open(path).is_ok_and(is_alike)
    {
        return Err(Error::invalid(
            path,
            format!("that file is not {kind}; choose another output"),
        ));
    }
    Ok(destination)
}
