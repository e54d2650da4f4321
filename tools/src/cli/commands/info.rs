//! The `octex info` command.

use std::path::PathBuf;

use clap::Args;
use octex::commands::{self, CommandResult, InfoReport, InfoRequest};
use octex_octree::Progress;
use serde_json::Value;

use crate::cli::flags::VolumeReadingFlags;
use crate::cli::reports::{
    look_json, look_text, texture_json, texture_text, volume_json, volume_text,
};

/// Show a texture's bounds, channels and levels, or a volume's size and range.
#[derive(Args)]
#[command(after_help = "\
Examples:
  octex info chair.otx
  octex info scan.raw --sizes 256x256x110 --json")]
pub struct InfoArguments {
    /// The file to describe: an .otx, .otp or .otl file, or a volume.
    file: PathBuf,

    /// Print JSON, which also has the provenance record that says how the file was made.
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    reading: VolumeReadingFlags,
}

impl InfoArguments {
    pub fn run(self, progress: &dyn Progress) -> CommandResult<String> {
        let request = InfoRequest { file: self.file, volume_options: self.reading.into() };
        let report = commands::info(&request, progress)?;
        Ok(if self.json { format!("{:#}", report_json(&report)) } else { report_text(&report) })
    }
}

fn report_json(report: &InfoReport) -> Value {
    match report {
        InfoReport::Texture(texture) => texture_json(texture),
        InfoReport::Look(look) => look_json(look),
        InfoReport::Volume(volume) => volume_json(volume),
    }
}

fn report_text(report: &InfoReport) -> String {
    match report {
        InfoReport::Texture(texture) => texture_text(texture),
        InfoReport::Look(look) => look_text(look),
        InfoReport::Volume(volume) => volume_text(volume),
    }
}
