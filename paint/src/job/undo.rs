//! The command that takes the newest steps out of a paint file.

use std::path::Path;

use octex_octree::{Destination, Error, Result};

use super::locked_destination::LockedDestination;
use crate::engine::Canvas;

/// Writes the paint file at `path` to `output` without its last `count` steps, and returns the
/// labels of those steps, the newest first. `output` may be the same file as `path`.
///
/// Fails if another command was writing the output, because the last step may then no longer be
/// the step that the caller meant.
pub fn undo(path: &Path, count: usize, output: &Path) -> Result<Vec<String>> {
    for file in [path, output] {
        if !Canvas::is_paint_file(file) {
            let cause = "only a paint file (.otp) keeps steps that can be undone";
            return Err(Error::invalid(file, cause));
        }
    }
    let locked = LockedDestination::acquire(Destination::new(output)?, None);
    if locked.destination.has_changed() {
        let cause = "another command has just written this file, so nothing was undone; \
                     check the file's steps, and try again";
        return Err(Error::invalid(output, cause));
    }

    let mut canvas = Canvas::open(path)?;
    let labels: Vec<String> = std::iter::from_fn(|| canvas.undo()).take(count).collect();
    if labels.len() < count {
        let kept = labels.len();
        let cause = format!(
            "the file keeps only {}, so {count} cannot be undone",
            octex_input::text::counted(kept, "step")
        );
        return Err(Error::invalid(path, cause));
    }
    canvas.check_tiles_are_connected()?;
    canvas.save(&locked.destination)?;
    Ok(labels)
}
