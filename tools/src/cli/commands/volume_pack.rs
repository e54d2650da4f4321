//! The `octex volume pack` command.

use std::path::PathBuf;

use clap::Args;
use indicatif::HumanCount;
use octex::commands::{self, CommandResult, VolumePackRequest};
use octex_octree::Progress;

use crate::cli::flags::{VOLUME_HELP, VolumeReadingFlags};

/// Divide a volume into boxes, and pack the boxes that have gradients into an atlas.
#[derive(Args)]
#[command(after_help = "Example:\n  octex volume pack engine.nhdr -o atlas.nrrd")]
pub struct VolumePackArguments {
    #[arg(help = VOLUME_HELP)]
    volume: PathBuf,

    /// Write the atlas to this file. The table of boxes is written beside it, as OUT.boxes.json.
    #[arg(short, long, value_name = "OUT.nrrd")]
    output: PathBuf,

    #[command(flatten)]
    reading: VolumeReadingFlags,
}

impl VolumePackArguments {
    pub fn run(self, progress: &dyn Progress) -> CommandResult<String> {
        let request = VolumePackRequest {
            volume: self.volume,
            volume_options: self.reading.into(),
            output: self.output,
        };
        let report = commands::volume_pack(&request, progress)?;
        let atlas_line =
            format!("{}: gradients packed {:.1}:1", request.output.display(), report.packing_ratio);
        let table_line = format!(
            "{}: boxes: {} gradient, {} uniform, {} other",
            report.box_table.display(),
            HumanCount(report.gradient_boxes),
            HumanCount(report.uniform_boxes),
            HumanCount(report.other_boxes)
        );
        Ok(format!("{atlas_line}\n{table_line}"))
    }
}
