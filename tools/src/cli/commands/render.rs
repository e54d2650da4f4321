//! The `octex render` command.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use octex::commands::{self, CommandResult, RenderRequest, RenderView};
use octex_formats::Ramp;
use octex_octree::{Filter, Progress};

use crate::cli::flags::{ModelFlags, ViewpointFlags, VolumeTexturingFlags};
use crate::cli::reports::picture_line;
use crate::cli::values;

/// Render a picture of a textured model, or of a volume.
#[derive(Args)]
#[command(after_help = "\
Examples:
  octex render chair.otx chair.glb -o chair.png
  octex render chair.otx chair.glb -o levels.png --view levels --turn 180
  octex render brass.otl bell.json -o bell.png
  octex render marble.zb bunny.ply -o bunny.png
  octex render engine.nhdr -o engine.png --view modulated")]
pub struct RenderArguments {
    /// The texture to show: an .otx or .otp file, a compiled look, or a volume.
    texture: PathBuf,

    /// The model to show the texture on. It needs no UVs and no maps. If you give a volume and no
    /// model, the volume itself is shown.
    #[arg(value_name = "MODEL")]
    input: Option<PathBuf>,

    /// Write the picture to this .png or .exr file. Its camera is written beside it, as
    /// OUT.camera.json.
    #[arg(short, long, value_name = "OUT.png")]
    output: PathBuf,

    /// Choose what the picture shows.
    #[arg(long, default_value = "lit")]
    view: ViewName,

    /// Give a volume this colour and opacity at each value, as a list of stops such as
    /// '40=#803020/0 100%=#ffffff/0.9'. By default, the stops are chosen from the volume's
    /// histogram.
    #[arg(long, value_name = "STOPS", allow_hyphen_values = true)]
    #[arg(conflicts_with_all = ["input", "ramp", "placement"])]
    transfer: Option<Ramp>,

    /// If MODEL is posed, give the same model in its rest pose, where the texture is stored.
    #[arg(long, value_name = "MODEL", requires = "input")]
    rest: Option<PathBuf>,

    /// Show this channel or named map. The default is the first map.
    #[arg(long, value_name = "NAME", requires = "input")]
    channel: Option<String>,

    /// Show this frame of a look's sequence. The default is the frame that the look names.
    #[arg(long, value_name = "N", requires = "input", allow_negative_numbers = true)]
    frame: Option<i32>,

    /// Look the texture up with this filter.
    #[arg(long, default_value = "anisotropic", requires = "input")]
    #[arg(value_parser = values::one_of(Filter::ALL, Filter::name))]
    filter: Filter,

    #[command(flatten)]
    volume_texturing: VolumeTexturingFlags,
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    viewpoint: ViewpointFlags,
}

#[derive(Clone, Copy, ValueEnum)]
enum ViewName {
    /// Show the subject under studio lighting.
    Lit,
    /// Show the colours with no lighting.
    Unlit,
    /// Show the level that each pixel is looked up in. Red is the finest level, followed by orange,
    /// yellow, green, cyan, blue, violet and grey.
    Levels,
    /// Show a volume as opaque only where its gradient is steep.
    Modulated,
}

impl RenderArguments {
    pub fn run(self, progress: &dyn Progress) -> CommandResult<String> {
        let report = commands::render(&self.into_request(), progress)?;
        let mut text =
            format!("{}, seen by {}", picture_line(&report.picture), report.camera.display());
        if let Some(transfer) = report.transfer {
            text += &format!("\nwith --transfer '{transfer}'");
        }
        Ok(text)
    }

    fn into_request(self) -> RenderRequest {
        let view = match self.view {
            ViewName::Lit => RenderView::Lit,
            ViewName::Unlit => RenderView::Unlit,
            ViewName::Levels => RenderView::Levels,
            ViewName::Modulated => RenderView::Modulated,
        };
        RenderRequest {
            texture: self.texture,
            model: self.input,
            rest: self.rest,
            model_options: self.model.into(),
            output: self.output,
            view,
            viewpoint: self.viewpoint.into(),
            channel: self.channel,
            frame: self.frame,
            filter: self.filter,
            volume_texturing: self.volume_texturing.into(),
            transfer: self.transfer,
        }
    }
}
