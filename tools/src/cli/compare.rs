//! `octex compare`

use std::path::PathBuf;

use clap::Args;
use octex::{Comparison, Opened};
use octex_formats::{ColouredModel, Picture};
use octex_octree::Result;

use super::model::Model;
use super::render::Viewpoint;
use super::source::Source;
use super::terminal::Terminal;

/// Measure a texture against the model's own maps
#[derive(Args)]
#[command(after_help = "\
Examples:
  octex compare chair.otx chair.glb
  octex compare chair.otx chair.glb -o difference.png")]
pub struct Compare {
    /// An .otx or .otp file
    texture: PathBuf,
    /// The model that it was made from
    #[arg(value_name = "MODEL")]
    input: PathBuf,
    /// Also write a picture: the model's maps, the texture, and their difference times 8
    #[arg(short, long, value_name = "OUT.png")]
    output: Option<PathBuf>,
    /// The channel or named map in the picture [default: the first]
    #[arg(long, value_name = "NAME", requires = "output")]
    channel: Option<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    model: Model,
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    viewpoint: Viewpoint,
}

impl Compare {
    pub fn run(self, terminal: &Terminal) -> Result<String> {
        let destination = self.output.as_deref().map(Picture::destination).transpose()?;
        let texture = Opened::new(&self.texture, terminal)?.texture;
        let mut source = self
            .source
            .options(self.model.options().or_recorded(&texture.description().record, &self.input));
        source.primaries = Some(texture.description().channels.primaries());
        let mut options = self.viewpoint.options(&source.model)?;
        let model = ColouredModel::read(&self.input, &source)?;
        options.channel = self.channel;
        options.framing.up = self.viewpoint.up(model.up());
        let comparison = Comparison::new(&texture, &model)?;
        if let Some(destination) = destination {
            destination.spare(model.files().iter().chain([&self.texture]).map(PathBuf::as_path))?;
            comparison.picture(&options, terminal)?.publish(&destination)?;
        }
        let quality = comparison.quality(terminal)?;
        Ok(if self.json { format!("{:#}", quality.to_json()) } else { quality.to_string() })
    }
}
