//! The `octex convert` command.

use std::path::{Path, PathBuf};

use clap::Args;
use indicatif::HumanBytes;
use octex::commands::{self, CommandResult, ConvertOutput, ConvertRequest, RebakeRequest};
use octex_formats::{Converted, Frames};
use octex_geometry::{Resolution, Shard};
use octex_octree::{Codec, Level, Precision, Primaries, Progress};

use crate::cli::flags::{
    MemoryFlag, ModelFlags, SourceFlags, ViewpointFlags, VolumeTexturingFlags,
};
use crate::cli::reports::{picture_line, texture_line};
use crate::cli::values;

/// Convert a textured model to an octree texture.
#[derive(Args)]
#[command(after_help = "\
Examples:
  octex convert chair.glb -o chair.otx --preview chair.png
  octex convert chair.obj -o chair.otx --map color=wood.png --map roughness=wear.png
  octex convert hero.usd -o hero.otx --all-maps --variant look=worn --subdiv 2
  octex convert hero.obj -o hero.otx --map 'color.<UDIM>.exr' --colorspace acescg
  octex convert part.json -o part.otx --fill '#c0c4c8' --decals labels.toml
  octex convert screen.obj -o screen.####.otx --map film.####.exr --frames 1001-1100
  octex convert new.obj -o new.otx --from old.otx --from-model old.obj
  octex convert bunny.ply -o bunny.otx --volume marble
  octex convert smoke.vdb -o solid.otx --ramp fire
  octex convert hero.usd -o 3.otxpart --shard 3/16 --memory 4G
  octex convert scan.ply -o scan.otx --cell-size 0.002
  octex convert chair.otx -o small.otx --codec zip --tolerance 2/255")]
#[command(mut_group("ViewpointFlags", |group| group.requires("preview")))]
pub struct ConvertArguments {
    /// The model to convert: a USD, OBJ, glTF, GLB, PLY, STL or Ptex file, or an implicit model in
    /// a .json file. You can also give a volume to make a solid texture, an .otp paint file to
    /// publish it, or an .otx texture to store it in another way.
    #[arg(value_name = "MODEL", required_unless_present = "volume")]
    input: Option<PathBuf>,

    /// Write the texture to this file. An existing file is replaced only once the new file is
    /// complete.
    #[arg(short, long, value_name = "OUT.otx")]
    output: PathBuf,

    /// Also render a picture of the result, as a .png or .exr file.
    #[arg(long, value_name = "OUT.png")]
    preview: Option<PathBuf>,

    /// Make the finest cells this wide, in the model's units. By default, the cells are as fine as
    /// the texels of the model's maps.
    #[arg(long, value_name = "S", help_heading = "Texture")]
    #[arg(value_parser = values::cell_size, allow_negative_numbers = true)]
    cell_size: Option<f64>,

    /// Use 2^N cells along the longest edge of the model's bounds. If the input is a texture,
    /// keep only its levels 0 to N.
    #[arg(long, value_name = "N", help_heading = "Texture")]
    #[arg(value_parser = values::depth, conflicts_with = "cell_size")]
    depth: Option<Level>,

    /// Drop fine cells wherever doing so changes a lookup by no more than this. A tolerance of 0
    /// keeps every cell. The default is 1/255.
    #[arg(long, value_name = "T", help_heading = "Texture")]
    #[arg(value_parser = values::tolerance, allow_negative_numbers = true)]
    tolerance: Option<f32>,

    /// Choose the compression. "raw" is the fastest to look up. "zip" is the smallest, and loses
    /// nothing. "block" is between the two, and loses a little.
    #[arg(long, default_value = "raw", help_heading = "Texture")]
    #[arg(value_parser = values::one_of(Codec::ALL, Codec::name))]
    codec: Codec,

    /// Store the channels at this precision. The default is the precision of their source.
    #[arg(long, help_heading = "Texture")]
    #[arg(value_parser = values::one_of(Precision::ALL, Precision::name))]
    precision: Option<Precision>,

    /// Store colours with these primaries. The default is rec709, or acescg if any map has other
    /// primaries than rec709.
    #[arg(long, help_heading = "Texture")]
    #[arg(value_parser = values::one_of(Primaries::ALL, Primaries::name))]
    primaries: Option<Primaries>,

    /// Project the images, shapes and volumes that this TOML file lists over the model's colours.
    #[arg(long, value_name = "FILE.toml", help_heading = "Decals and sequences")]
    decals: Option<PathBuf>,

    /// Make a texture for each of these frames. Write #### for the frame number in the name of the
    /// output, and in the name of at least one map or decal.
    #[arg(long, value_name = "FIRST-LAST", help_heading = "Decals and sequences")]
    #[arg(allow_hyphen_values = true, conflicts_with_all = ["from", "volume", "shard", "preview"])]
    frames: Option<Frames>,

    /// Take the colours from this .otx or .otp file, which was made for a model of much the same
    /// shape.
    #[arg(long, value_name = "TEXTURE", requires = "from_model", help_heading = "New topology")]
    #[arg(conflicts_with_all = ["map", "all_maps", "colorspace", "repair_nan", "primaries"])]
    from: Option<PathBuf>,

    /// Give the model that the --from texture was made for.
    #[arg(long, value_name = "MODEL", requires = "from", help_heading = "New topology")]
    from_model: Option<PathBuf>,

    /// Carry colour at most this far from the old surface to the new, in the model's units. The
    /// default is 1% of the longest edge of the old model's bounds.
    #[arg(long, value_name = "D", requires = "from", help_heading = "New topology")]
    #[arg(value_parser = values::distance, allow_negative_numbers = true)]
    reach: Option<f64>,

    /// Take the colours from this volume: an NRRD, MHD, OpenVDB, .zb or .raw file, a stack of
    /// images, or one of the built-in solids marble, wood, noise and checker. If you give no model,
    /// the result is a solid texture.
    #[arg(long, value_name = "V", help_heading = "Volume")]
    #[arg(conflicts_with_all = ["from", "map", "all_maps", "repair_nan", "primaries", "fill"])]
    volume: Option<PathBuf>,

    #[command(flatten)]
    volume_texturing: VolumeTexturingFlags,

    /// Divide the work into N shards and do only shard I. The output is then a part, for `octex
    /// join`.
    #[arg(long, value_name = "I/N", conflicts_with = "preview", help_heading = "Farm")]
    shard: Option<Shard>,

    #[command(flatten)]
    memory_cap: MemoryFlag,
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    source: SourceFlags,
    #[command(flatten)]
    viewpoint: ViewpointFlags,
}

impl ConvertArguments {
    /// Returns the text to print, and the files that the output depends on.
    pub fn run(self, progress: &dyn Progress) -> CommandResult<(String, Converted)> {
        let request = self.into_request();
        let report = commands::convert(&request, progress)?;
        Ok((output_text(&report.output, &request.output), report.dependencies))
    }

    fn into_request(self) -> ConvertRequest {
        let resolution = match (self.cell_size, self.depth) {
            (Some(cell_size), _) => Resolution::CellSize(cell_size),
            (None, Some(depth)) => Resolution::Depth(depth),
            (None, None) => Resolution::default(),
        };
        let rebake = match (self.from, self.from_model) {
            (Some(texture), Some(model)) => {
                Some(RebakeRequest { texture, model, reach: self.reach })
            }
            _ => None,
        };
        ConvertRequest {
            input: self.input,
            output: self.output,
            model_options: self.model.into(),
            source: self.source.into(),
            decals: self.decals,
            frames: self.frames,
            rebake,
            volume: self.volume,
            volume_texturing: self.volume_texturing.into(),
            resolution,
            tolerance: self.tolerance,
            codec: self.codec,
            precision: self.precision,
            primaries: self.primaries,
            shard: self.shard,
            memory: self.memory_cap.memory,
            preview: self.preview,
            viewpoint: self.viewpoint.into(),
        }
    }
}

fn output_text(output: &ConvertOutput, path: &Path) -> String {
    match output {
        ConvertOutput::Texture { texture, preview: None } => texture_line(texture),
        ConvertOutput::Texture { texture, preview: Some(preview) } => {
            format!("{}\n{}", texture_line(texture), picture_line(preview))
        }
        ConvertOutput::Sequence(textures) => {
            Vec::from_iter(textures.iter().map(texture_line)).join("\n")
        }
        ConvertOutput::Part { shard, bytes } => {
            format!("{}: shard {shard}, {}", path.display(), HumanBytes(*bytes))
        }
    }
}
