//! Joining the parts that shards wrote.

use std::path::PathBuf;

use octex_octree::system::granted_memory;
use octex_octree::{Progress, Texture};

use super::error::CommandResult;
use super::summary::TextureSummary;

/// Which parts to join.
#[derive(Clone, Debug)]
pub struct JoinRequest {
    /// Every part, in any order.
    pub parts: Vec<PathBuf>,
    /// The texture to write.
    pub output: PathBuf,
    /// The memory cap, in bytes. By default, it is what the system grants the process.
    pub memory: Option<u64>,
}

/// Joins parts into the texture that a conversion in one piece would have written.
pub fn join(request: &JoinRequest, progress: &dyn Progress) -> CommandResult<TextureSummary> {
    let memory = request.memory.or_else(granted_memory);
    octex_formats::join(&request.parts, &request.output, memory, progress)?;
    Ok(TextureSummary::of(&Texture::open(&request.output)?)?)
}
