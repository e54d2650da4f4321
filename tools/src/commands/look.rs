//! Compiling a look.

use std::path::PathBuf;

use octex_octree::{Look, Progress};

use super::error::CommandResult;

/// Which look to compile.
#[derive(Clone, Debug)]
pub struct LookRequest {
    /// The look's TOML file.
    pub source: PathBuf,
    /// The `.otl` file to write.
    pub output: PathBuf,
}

/// Compiles a look, and returns the result as a renderer would open it.
pub fn look(request: &LookRequest, _progress: &dyn Progress) -> CommandResult<Look> {
    octex_formats::compile_look(&request.source, &request.output)?;
    Ok(Look::open(&request.output)?)
}
