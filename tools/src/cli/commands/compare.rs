//! The `octex compare` command.

use std::path::PathBuf;

use clap::Args;
use octex::commands::{self, CommandResult, CompareRequest};
use octex_octree::Progress;

use crate::cli::flags::{ModelFlags, SourceFlags, ViewpointFlags};

/// Measure how closely a texture matches the model's own maps.
#[derive(Args)]
#[command(after_help = "\
Examples:
  octex compare chair.otx chair.glb
  octex compare chair.otx chair.glb -o difference.png")]
pub struct CompareArguments {
    /// The texture to measure, as an .otx or .otp file.
    texture: PathBuf,

    /// The model that the texture was made from.
    #[arg(value_name = "MODEL")]
    input: PathBuf,

    /// Also write a picture with three panels: the model's maps, the texture, and their difference
    /// times 8.
    #[arg(short, long, value_name = "OUT.png")]
    output: Option<PathBuf>,

    /// Show this channel or named map in the picture. The default is the first map.
    #[arg(long, value_name = "NAME", requires = "output")]
    channel: Option<String>,

    /// Print the measurements as JSON.
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    source: SourceFlags,
    #[command(flatten)]
    viewpoint: ViewpointFlags,
}

impl CompareArguments {
    pub fn run(self, progress: &dyn Progress) -> CommandResult<String> {
        let request = CompareRequest {
            texture: self.texture,
            model: self.input,
            model_options: self.model.into(),
            source: self.source.into(),
            picture: self.output,
            channel: self.channel,
            viewpoint: self.viewpoint.into(),
        };
        let quality = commands::compare(&request, progress)?;
        Ok(if self.json { format!("{:#}", quality.to_json()) } else { quality.to_string() })
    }
}
