//! The `octex volume export` command.

use std::path::PathBuf;

use clap::Args;
use octex::commands::{self, CommandResult, VolumeExportRequest};
use octex_octree::Progress;

use crate::cli::flags::{VOLUME_HELP, VolumeReadingFlags};
use crate::cli::reports::volume_line;

/// Write any volume or built-in solid as an NRRD file.
#[derive(Args)]
#[command(after_help = "Example:\n  octex volume export marble --sizes 512 -o marble.nrrd")]
pub struct VolumeExportArguments {
    #[arg(help = VOLUME_HELP)]
    volume: PathBuf,

    /// Write the volume to this file.
    #[arg(short, long, value_name = "OUT.nrrd")]
    output: PathBuf,

    #[command(flatten)]
    reading: VolumeReadingFlags,
}

impl VolumeExportArguments {
    pub fn run(self, progress: &dyn Progress) -> CommandResult<String> {
        let request = VolumeExportRequest {
            volume: self.volume,
            volume_options: self.reading.into(),
            output: self.output,
        };
        Ok(volume_line(&commands::volume_export(&request, progress)?))
    }
}
