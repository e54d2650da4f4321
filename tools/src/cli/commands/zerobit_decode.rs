//! The `octex zerobit decode` command.

use std::path::PathBuf;

use clap::Args;
use octex::commands::{self, CommandResult, ZerobitDecodeRequest};
use octex_octree::Progress;

use crate::cli::reports::volume_line;

/// Decompress a volume to an NRRD file.
#[derive(Args)]
#[command(after_help = "Example:\n  octex zerobit decode engine.zb -o engine.nrrd")]
pub struct ZerobitDecodeArguments {
    /// The compressed volume to read.
    #[arg(value_name = "IN.zb")]
    input: PathBuf,

    /// Write the volume to this file.
    #[arg(short, long, value_name = "OUT.nrrd")]
    output: PathBuf,

    /// Write this level of the mip chain. Level 0 is the full size, and each level is half the size
    /// of the level before it.
    #[arg(long, value_name = "N", default_value = "0")]
    level: u32,
}

impl ZerobitDecodeArguments {
    pub fn run(self, progress: &dyn Progress) -> CommandResult<String> {
        let request =
            ZerobitDecodeRequest { volume: self.input, output: self.output, level: self.level };
        Ok(volume_line(&commands::zerobit_decode(&request, progress)?))
    }
}
