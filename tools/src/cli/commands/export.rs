//! The `octex export` command.

use std::path::PathBuf;

use clap::Args;
use octex::commands::{self, CommandResult, ExportRequest};
use octex_formats::{ExportOptions, Exported};
use octex_octree::Progress;
use serde_json::{Value, json};

use crate::cli::flags::ModelFlags;
use crate::cli::values;

/// Bake a texture to UV maps, to a UDIM set, or to a GLB that any viewer can show.
#[derive(Args)]
#[command(after_help = "\
Examples:
  octex export chair.otx chair.obj -o chair.png --size 4096
  octex export hero.otx hero.usd -o 'hero_<CHANNEL>.<UDIM>.exr'
  octex export bunny.otp bunny.ply -o bunny.glb

To merge an edited copy of a map back into the texture:
  octex paint chair.obj --base chair.otx -o new.otx --exported chair.png --edited copy.png")]
pub struct ExportArguments {
    /// The texture to export, as an .otx or .otp file.
    texture: PathBuf,

    /// The model whose UVs the maps are for. A model that has no UVs is given new UVs, and is
    /// written beside the map as OUT.atlas.glb.
    #[arg(value_name = "MODEL")]
    input: PathBuf,

    /// Write to this .png, .exr or .glb file. To write several maps, put <UDIM>, <UVTILE>,
    /// <MATERIAL> or <CHANNEL> in the name.
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,

    /// Make each map this size, as WxH or as one number for a square. By default, the maps are as
    /// fine as the texture.
    #[arg(long, value_name = "N", value_parser = values::image_size)]
    size: Option<[u32; 2]>,

    /// Write this channel or named map. The default is the first map, or every map if the output's
    /// name has <CHANNEL> in it.
    #[arg(long, value_name = "NAME")]
    channel: Option<String>,

    /// Lay out new UVs even if the model already has UVs.
    #[arg(long)]
    atlas: bool,

    /// Print the list of files that were written as JSON.
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    model: ModelFlags,
}

impl ExportArguments {
    pub fn run(self, progress: &dyn Progress) -> CommandResult<String> {
        let mut options = ExportOptions::default();
        options.model = self.model.into();
        options.size = self.size;
        options.channel = self.channel;
        options.atlas = self.atlas;
        let request = ExportRequest {
            texture: self.texture,
            model: self.input,
            output: self.output,
            options,
        };
        let files = commands::export(&request, progress)?;
        if self.json {
            Ok(format!("{:#}", json!({"files": files.iter().map(file_json).collect::<Value>()})))
        } else {
            Ok(Vec::from_iter(files.iter().map(file_line)).join("\n"))
        }
    }
}

fn file_json(file: &Exported) -> Value {
    json!({"path": file.path.to_string_lossy(), "size": file.size})
}

fn file_line(file: &Exported) -> String {
    let [width, height] = file.size;
    format!("{}: {width} by {height} texels", file.path.display())
}
