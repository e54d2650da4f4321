//! `octex export`

use std::path::PathBuf;

use clap::Args;
use octex::Opened;
use octex_formats::{ExportOptions, Exported};
use octex_octree::Result;

use super::model::Model;
use super::terminal::Terminal;
use super::values;

/// Bake a texture to UV maps, a UDIM set, or a GLB that any viewer shows
#[derive(Args)]
#[command(after_help = "\
Examples:
  octex export chair.otx chair.obj -o chair.png --size 4096
  octex export hero.otx hero.usd -o 'hero_<CHANNEL>.<UDIM>.exr'
  octex export bunny.otp bunny.ply -o bunny.glb

To merge an edited copy of a map back:
  octex paint chair.obj --base chair.otx -o new.otx --exported chair.png --edited copy.png")]
pub struct Export {
    /// An .otx or .otp file
    texture: PathBuf,
    /// The model. If it has no UVs it is given some, and is written beside the map as OUT.atlas.glb
    #[arg(value_name = "MODEL")]
    input: PathBuf,
    /// A .png, .exr or .glb. <UDIM>, <UVTILE>, <MATERIAL> and <CHANNEL> in its name make several maps
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// The size of each map: one number, or WxH [default: as fine as the texture]
    #[arg(long, value_name = "N", value_parser = values::size)]
    size: Option<[u32; 2]>,
    /// The channel or named map to write [default: the first, or all for <CHANNEL>]
    #[arg(long, value_name = "NAME")]
    channel: Option<String>,
    /// Lay out new UVs even if the model has some
    #[arg(long)]
    atlas: bool,
    #[command(flatten)]
    model: Model,
}

impl Export {
    pub fn run(self, terminal: &Terminal) -> Result<String> {
        let mut options = ExportOptions::default();
        options.model = self.model.options();
        options.size = self.size;
        options.channel = self.channel;
        options.atlas = self.atlas;
        let texture = Opened::new(&self.texture, terminal)?.texture;
        let written =
            octex_formats::export(&texture, &self.input, &self.output, &options, terminal)?;
        let line = |Exported { path, size: [width, height], .. }: &Exported| {
            format!("{}: {width} by {height} texels", path.display())
        };
        Ok(Vec::from_iter(written.iter().map(line)).join("\n"))
    }
}
