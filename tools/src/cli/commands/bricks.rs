//! The hidden `octex bricks` command, which only the Blender add-on runs.

use std::path::PathBuf;

use clap::Args;
use octex::commands::{self, BricksRequest, CommandResult};
use octex_octree::Progress;

/// Write a texture as images that Blender's shader nodes can look up, and print their layout as
/// JSON.
#[derive(Args)]
pub struct BricksArguments {
    /// The texture, as an .otx or .otp file.
    file: PathBuf,

    /// The folder to write the images in.
    folder: PathBuf,

    /// Let the images take at most this many mebibytes of memory.
    #[arg(long)]
    mebibytes: u32,

    /// Use this channel or named map as the base colour. The default is the first map.
    #[arg(long)]
    channel: Option<String>,
}

impl BricksArguments {
    pub fn run(self, progress: &dyn Progress) -> CommandResult<String> {
        let request = BricksRequest {
            texture: self.file,
            folder: self.folder,
            budget: u64::from(self.mebibytes) << 20,
            channel: self.channel,
        };
        Ok(commands::bricks(&request, progress)?.to_string())
    }
}
