//! `octex convert`

use std::path::{Path, PathBuf};

use clap::Args;
use indicatif::HumanBytes;
use octex::Opened;
use octex_formats::{ConvertOptions, Converted, Frames, Picture, Shape, Volume};
use octex_geometry::{Body, Resolution, Shard};
use octex_octree::{Codec, Destination, Error, Level, Precision, Primaries, Result, Texture};
use octex_paint::Canvas;

use super::farm::Cap;
use super::model::Model;
use super::render::Viewpoint;
use super::source::Source;
use super::terminal::Terminal;
use super::volume::{self, Texturing};
use super::{bad_usage, values};

/// Convert a textured model to an octree texture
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
#[command(mut_group("Viewpoint", |group| group.requires("preview")))]
pub struct Convert {
    /// A USD, OBJ, glTF, GLB, PLY, STL or Ptex file; an implicit .json; a volume to make solid; an .otp
    /// file to publish; or an .otx file to change
    #[arg(value_name = "MODEL", required_unless_present = "volume")]
    input: Option<PathBuf>,
    /// The texture to write. A file already there is replaced only once the new one is whole
    #[arg(short, long, value_name = "OUT.otx")]
    output: PathBuf,
    /// Also render a picture of the result, as .png or .exr
    #[arg(long, value_name = "OUT.png")]
    preview: Option<PathBuf>,

    /// The side of the finest cell, in the model's units [default: as fine as the maps' texels]
    #[arg(long, value_name = "S", value_parser = values::cell_size, allow_negative_numbers = true, help_heading = "Texture")]
    cell_size: Option<f64>,
    /// Use 2^N cells along the model's longest side
    #[arg(long, value_name = "N", value_parser = values::depth, conflicts_with = "cell_size", help_heading = "Texture")]
    depth: Option<Level>,
    /// How far pruning may move a lookup; 0 keeps every cell [default: 1/255]
    #[arg(long, value_name = "T", value_parser = values::tolerance, allow_negative_numbers = true, help_heading = "Texture")]
    tolerance: Option<f32>,
    /// raw is the fastest; zip the smallest, without loss; block between them, with a little loss
    #[arg(long, default_value = "raw", value_parser = values::one_of(Codec::ALL, Codec::name), help_heading = "Texture")]
    codec: Codec,
    /// How finely channels are stored [default: as their source]
    #[arg(long, value_parser = values::one_of(Precision::ALL, Precision::name), help_heading = "Texture")]
    precision: Option<Precision>,

    /// The primaries of its colours [default: rec709, or acescg if a map has others]
    #[arg(long, value_parser = values::one_of(Primaries::ALL, Primaries::name), help_heading = "Texture")]
    primaries: Option<Primaries>,

    /// Project the images, shapes and volumes that this TOML file lists, over the model's colours
    #[arg(long, value_name = "FILE.toml", help_heading = "Decals and sequences")]
    decals: Option<PathBuf>,
    /// Make a texture for each frame. The output, and some map or decal, have #### in their names
    #[arg(long, value_name = "FIRST-LAST", allow_hyphen_values = true, conflicts_with_all = ["from", "volume", "shard", "preview"], help_heading = "Decals and sequences")]
    frames: Option<Frames>,

    /// Take the paint from this .otx or .otp file, made on a model of much the same shape
    #[arg(long, value_name = "TEXTURE", requires = "from_model", conflicts_with_all = ["map", "all_maps", "colorspace", "repair_nan", "primaries"], help_heading = "New topology")]
    from: Option<PathBuf>,
    /// The model that it was made on
    #[arg(long, value_name = "MODEL", requires = "from", help_heading = "New topology")]
    from_model: Option<PathBuf>,
    /// How far paint may be carried, in the model's units [default: 1% of the longest side]
    #[arg(long, value_name = "D", requires = "from", value_parser = values::distance, allow_negative_numbers = true, help_heading = "New topology")]
    reach: Option<f64>,

    /// Take the colours from a volume: NRRD, MHD, OpenVDB, .zb, .raw or an image stack; or marble, wood,
    /// noise or checker. With no model, make a solid texture
    #[arg(long, value_name = "V", conflicts_with_all = ["from", "map", "all_maps", "repair_nan", "primaries", "fill"], help_heading = "Volume")]
    volume: Option<PathBuf>,
    #[command(flatten)]
    texturing: Texturing,

    /// Do only this share of the work, and write a part for `octex join`
    #[arg(long, value_name = "I/N", conflicts_with = "preview", help_heading = "Farm")]
    shard: Option<Shard>,
    #[command(flatten)]
    cap: Cap,

    #[command(flatten)]
    model: Model,
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    viewpoint: Viewpoint,
}

impl Convert {
    /// `converted` gets the files that the texture depends on.
    pub fn run(self, terminal: &Terminal, converted: &mut Converted) -> Result<String> {
        let options = self.options();
        let view = self.viewpoint.options(&options.source.model)?;
        let preview = self.preview.as_deref().map(Picture::destination).transpose()?;
        let (model, volume) = match (&self.input, &self.volume) {
            (Some(input), None) if Volume::is_named_so(input) => (None, Some(input)),
            (input, volume) => (input.as_deref(), volume.as_ref()),
        };
        if volume.is_none() && self.texturing.is_given() {
            bad_usage(volume::MISPLACED);
        }
        let Some(input) = model.or(volume.map(PathBuf::as_path)) else { bad_usage("name a model") };
        let is_paint_file = Canvas::is_paint_file(input);
        if preview.is_some() && (model.is_none() || is_paint_file || Texture::is_one(input)) {
            return Err(Error::unsupported(
                input,
                "a preview needs a model; use octex render TEXTURE MODEL",
            ));
        }
        if let Some(frames) = self.frames {
            let mut lines = Vec::new();
            let done = |path: &Path| summary(&Texture::open(path)?).map(|line| lines.push(line));
            *converted = octex_formats::convert_frames(
                input,
                &self.output,
                frames,
                &options,
                terminal,
                done,
            )?;
            return Ok(lines.join("\n"));
        }
        *converted = if let Some(volume) = volume {
            let volume = self.texturing.options(volume.clone());
            octex_formats::convert_volume(&volume, model, &self.output, &options, terminal)?
        } else if let Some((from, old)) = self.from.as_ref().zip(self.from_model.as_ref()) {
            let texture = Opened::new(from, terminal)?.texture;
            octex_formats::rebake(
                &texture,
                [old, input],
                self.reach,
                &self.output,
                &options,
                terminal,
            )?
        } else if is_paint_file {
            let destination = Destination::new(&self.output)?;
            Canvas::open(input)?.publish(&destination, &options, terminal)?;
            let mut published = Converted::default();
            published.inputs.push(input.to_owned());
            published
        } else {
            octex_formats::convert(input, &self.output, &options, terminal)?
        };
        if let Some(shard) = self.shard {
            let bytes = self.output.metadata().map_err(Error::io(&self.output))?.len();
            return Ok(format!("{}: shard {shard}, {}", self.output.display(), HumanBytes(bytes)));
        }
        let texture = Texture::open(&self.output)?;
        let mut report = summary(&texture)?;
        if let Some(preview) = preview {
            let shape = Shape::read(input, None, &options.source.model)?;
            let (pose, view) = self.viewpoint.staged(view, &shape);
            let body = pose.as_ref().map_or(shape.body(), Body::Mesh);
            report += "\n";
            report += &super::render::publish(
                &octex::render(&texture, body, &view, terminal)?,
                &preview,
            )?;
        }
        Ok(report)
    }

    fn options(&self) -> ConvertOptions {
        let mut options = ConvertOptions::default();
        options.source = self.source.options(self.model.options());
        options.decals.clone_from(&self.decals);
        options.other_outputs = self.preview.iter().cloned().collect();
        options.source.precision = self.precision;
        options.source.primaries = self.primaries;
        let resolution =
            self.cell_size.map(Resolution::CellSize).or(self.depth.map(Resolution::Depth));
        options.bake.resolution = resolution.unwrap_or_default();
        options.bake.tolerance = self.tolerance;
        options.bake.codec = self.codec;
        options.shard = self.shard;
        options.bake.memory = self.cap.bytes();
        options
    }
}

fn summary(texture: &Texture) -> Result<String> {
    super::summary(texture.path(), texture.levels().map(|(_, size)| size.cells).sum())
}
