//! Writing a texture as images that the Blender add-on's shader nodes can look up.

use std::path::PathBuf;

use octex_octree::Progress;
use serde_json::Value;

use super::error::CommandResult;
use crate::opened::Opened;

/// Which texture to write as bricks.
#[derive(Clone, Debug)]
pub struct BricksRequest {
    /// An `.otx` or `.otp` file.
    pub texture: PathBuf,
    /// The folder to write the images in.
    pub folder: PathBuf,
    /// The most memory that the images may take, in bytes.
    pub budget: u64,
    /// The channel or named map for the base colour. By default, it is the first map.
    pub channel: Option<String>,
}

/// Writes the images, and returns their layout as the JSON that the add-on reads.
pub fn bricks(request: &BricksRequest, progress: &dyn Progress) -> CommandResult<Value> {
    let texture = Opened::new(&request.texture, progress)?.texture;
    let channel = request.channel.as_deref();
    Ok(octex_formats::write_bricks(&texture, channel, request.budget, &request.folder)?)
}
