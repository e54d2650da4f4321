//! Taking back the last steps of a paint file.

use std::path::PathBuf;

use octex_octree::Progress;

use super::error::CommandResult;

/// What to undo.
#[derive(Clone, Debug)]
pub struct UndoRequest {
    /// The `.otp` file.
    pub paint_file: PathBuf,
    /// The number of steps to take back.
    pub step_count: usize,
    /// Where to write the result. By default, the paint file itself is replaced.
    pub output: Option<PathBuf>,
}

/// What was undone.
#[derive(Clone, Debug)]
pub struct UndoReport {
    /// The file that was written.
    pub output: PathBuf,
    /// The label of each step that was taken back.
    pub labels: Vec<String>,
}

/// Takes back the last steps of a paint file.
pub fn undo(request: &UndoRequest, _progress: &dyn Progress) -> CommandResult<UndoReport> {
    let output = request.output.as_ref().unwrap_or(&request.paint_file);
    let labels = octex_paint::undo(&request.paint_file, request.step_count, output)?;
    Ok(UndoReport { output: output.clone(), labels })
}
