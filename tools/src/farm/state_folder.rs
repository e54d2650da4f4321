//! Creating and tidying the state folder of a job file.

use std::collections::HashSet;
use std::fs;

use octex_octree::{Error, Result};

use super::job_file::JobFile;
use super::state_file::StateFile;
use super::task::FarmTask;

/// The stem of the lock file that keeps two submissions to Slurm apart.
pub(super) const SUBMISSION_LOCK_STEM: &str = "submit";

/// Creates the state folder, and removes the files of assets that have changed or gone.
pub(super) fn prepare_state_folder(job_file: &JobFile) -> Result<()> {
    let folder = job_file.state_folder();
    fs::create_dir_all(&folder).map_err(Error::io(&folder))?;
    let entries = folder.read_dir().map_err(Error::io(&folder))?;

    let mut current_owners = HashSet::from([SUBMISSION_LOCK_STEM.to_owned()]);
    for asset in &job_file.assets {
        current_owners.insert(asset.id.clone());
        current_owners.extend(FarmTask::all_for(job_file, asset).iter().map(FarmTask::name));
    }
    for entry in entries.flatten() {
        let file_name = entry.file_name();
        if owner(&file_name.to_string_lossy()).is_some_and(|owner| !current_owners.contains(owner))
        {
            // A file that cannot be removed does no harm.
            let _ = fs::remove_file(entry.path());
        }
    }
    Ok(())
}

/// Returns the name of the task or asset that a file belongs to, or `None` for a log or any other
/// file.
fn owner(file_name: &str) -> Option<&str> {
    let (stem, extension) = file_name.rsplit_once('.')?;
    if extension == "octex-tmp" {
        // A temporary file's name is a dot and then its target's name, which starts with an asset
        // id.
        return stem.split('.').nth(1).filter(|id| id.contains('-'));
    }
    StateFile::ALL.iter().any(|kind| kind.extension() == extension).then_some(stem)
}
