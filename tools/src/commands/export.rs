//! Baking a texture to UV maps or a GLB.

use std::path::PathBuf;

use octex_formats::{ExportOptions, Exported};
use octex_octree::Progress;

use super::error::CommandResult;
use crate::opened::Opened;

/// What to export.
#[derive(Clone, Debug)]
pub struct ExportRequest {
    /// An `.otx` or `.otp` file.
    pub texture: PathBuf,
    /// The model whose UVs the maps are for.
    pub model: PathBuf,
    /// The file to write, or a pattern for several files.
    pub output: PathBuf,
    /// The size, the channels and the UVs of the maps.
    pub options: ExportOptions,
}

/// Exports a texture, and returns the files that were written.
pub fn export(request: &ExportRequest, progress: &dyn Progress) -> CommandResult<Vec<Exported>> {
    let ExportRequest { texture, model, output, options } = request;
    let texture = Opened::new(texture, progress)?.texture;
    Ok(octex_formats::export(&texture, model, output, options, progress)?)
}
