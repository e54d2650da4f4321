//! `octex paint` and `octex undo`

use std::path::PathBuf;

use clap::{ArgMatches, Args};
use glam::DVec3;
use octex_formats::{ColourSpace, MapOption};
use octex_octree::{Codec, Error, Precision, Result};
use octex_paint::{Fill, ImageOptions, Input, Job, Mirror, Mode, Start};

use super::model::Model;
use super::render::camera_beside;
use super::terminal::Terminal;
use super::{bad_usage, values};

/// Project strokes and painted images onto a model
#[derive(Args)]
#[command(after_help = "\
Examples:
  octex paint bunny.ply -o bunny.otp --fill '#d8d0c0'
  octex render bunny.otp bunny.ply -o view.png
  octex paint bunny.ply -o bunny.otp --base bunny.otp --image layer.png --camera view.camera.json
  octex paint chair.glb -o worn.otx --base chair.otx --strokes scratches.json")]
pub struct Paint {
    /// A USD, OBJ, glTF, GLB, PLY, STL or Ptex file, or an implicit .json. It needs no UVs
    #[arg(value_name = "MODEL")]
    input: PathBuf,
    /// An .otp file to go on painting, or an .otx file for renderers
    #[arg(short, long, value_name = "OUT.otx|OUT.otp")]
    output: PathBuf,
    /// Paint over this .otx or .otp file. It may be the output
    #[arg(long, value_name = "FILE", conflicts_with = "fill")]
    base: Option<PathBuf>,
    /// Start from '#rrggbb', linear r,g,b or clear; NAME=NUMBER adds a channel of data [default: white]
    #[arg(long, value_name = "[NAME=]COLOUR")]
    fill: Vec<Fill>,

    /// A JSON file of strokes. Strokes and images are painted in the order given
    #[arg(long, value_name = "S.json", help_heading = "Paint")]
    strokes: Vec<PathBuf>,
    /// An image to project, into the first map or the one named
    #[arg(long, value_name = "[NAME=]LAYER", value_parser = values::map, help_heading = "Paint")]
    image: Vec<MapOption>,
    /// The camera of each image in turn, or one for all: JSON, or SHOT.usd[:/PRIM] [default: LAYER.camera.json]
    #[arg(long, value_name = "CAMERA", requires = "image", help_heading = "Paint")]
    camera: Vec<PathBuf>,
    /// Blend the images by how squarely each sees the surface, and do not lay one over another
    #[arg(long, requires = "image", help_heading = "Paint")]
    blend_views: bool,
    /// How the images blend with the texture. A stroke has its own in its file
    #[arg(long, default_value = "normal", requires = "image", value_parser = values::one_of(Mode::ALL, Mode::name), help_heading = "Paint")]
    mode: Mode,
    /// Multiplies the images' alpha
    #[arg(long, value_name = "A", default_value = "1", requires = "image", value_parser = values::share, help_heading = "Paint")]
    opacity: f32,
    /// srgb, linear, acescg or raw, for the images [default: what the file says, and raw for data]
    #[arg(long, value_name = "SPACE", requires = "image", help_heading = "Paint")]
    colorspace: Option<ColourSpace>,
    /// An edited copy of what `octex export` wrote. Only the texels that differ are painted
    #[arg(long, value_name = "[NAME=]MAP", requires_all = ["exported", "base"], value_parser = values::map, help_heading = "Paint")]
    edited: Vec<MapOption>,
    /// Each of those maps in turn, as it was exported
    #[arg(long, value_name = "MAP", requires = "edited", help_heading = "Paint")]
    exported: Vec<PathBuf>,

    /// The angles at which paint starts to fade and is gone, or off
    #[arg(long, value_name = "FROM,TO", default_value = "70,85", value_parser = fade, help_heading = "Projection")]
    fade: [f64; 2],
    /// Paint hidden surfaces and back faces too
    #[arg(long, help_heading = "Projection")]
    through: bool,
    /// Mirror across a plane: x, y or z; x=0.5; or a,b,c=d for ax + by + cz = d
    #[arg(long, value_name = "PLANE", value_parser = mirror, allow_hyphen_values = true, help_heading = "Projection")]
    mirror: Option<Mirror>,
    /// Paint only the meshes of this name. Repeat it for more
    #[arg(long, value_name = "NAME", help_heading = "Projection")]
    only: Vec<String>,
    /// The same model at rest. MODEL is then the pose that the cameras see
    #[arg(long, value_name = "MODEL", help_heading = "Projection")]
    rest: Option<PathBuf>,

    /// The finest that new cells may be, in the model's units [default: as fine as a pixel]
    #[arg(long, value_name = "S", value_parser = values::cell_size, allow_negative_numbers = true, help_heading = "Texture")]
    cell_size: Option<f64>,
    /// How far pruning may move a lookup in the new paint; 0 keeps every cell
    #[arg(long, value_name = "T", default_value = "1/255", value_parser = values::tolerance, allow_negative_numbers = true, help_heading = "Texture")]
    tolerance: f32,
    /// For an .otx file
    #[arg(long, default_value = "raw", value_parser = values::one_of(Codec::ALL, Codec::name), help_heading = "Texture")]
    codec: Codec,
    /// How finely an .otx file stores its channels [default: as the base, or u8]
    #[arg(long, value_parser = values::one_of(Precision::ALL, Precision::name), help_heading = "Texture")]
    precision: Option<Precision>,

    #[command(flatten)]
    model: Model,
}

impl Paint {
    /// `matches` tells the order of the strokes and images.
    pub fn run(self, matches: &ArgMatches, terminal: &Terminal) -> Result<String> {
        let mut job = Job::new(self.input.clone(), self.output.clone());
        job.inputs = self.inputs(matches);
        job.model_options = self.model.options();
        let lacks_camera =
            |image: &&MapOption| self.camera.is_empty() && !camera_beside(&image.path).exists();
        if let Some(MapOption { path, .. }) = self.image.iter().find(lacks_camera) {
            let cause =
                format!("give its --camera, since there is no {}", camera_beside(path).display());
            return Err(Error::invalid(path, cause));
        }
        match (self.base, self.fill) {
            (Some(base), _) => job.start = Start::Base(base),
            (None, fills) if !fills.is_empty() => job.start = Start::Fill(fills),
            _ if self.output.exists() => {
                return Err(Error::invalid(
                    &self.output,
                    "it exists; name it as --base to add to it, or give --fill to start again",
                ));
            }
            _ => {}
        }
        job.rest = self.rest;
        job.only = self.only;
        job.codec = self.codec;
        job.precision = self.precision;
        let options = &mut job.options;
        options.fade = self.fade;
        options.through = self.through;
        options.mirror = self.mirror;
        options.least_cell_size = self.cell_size;
        options.tolerance = self.tolerance;
        let cells = job.run(terminal)?.cell_count();
        super::summary(&self.output, cells)
    }

    fn inputs(&self, matches: &ArgMatches) -> Vec<Input> {
        if self.camera.len() > 1 && self.camera.len() != self.image.len() {
            bad_usage("give one --camera for each --image, or one for all");
        }
        let places = |id: &str| matches.indices_of(id).into_iter().flatten();
        let mut inputs =
            Vec::from_iter(places("strokes").zip(self.strokes.iter().cloned().map(Input::Strokes)));
        if self.edited.len() != self.exported.len() {
            bad_usage("give one --exported for each --edited");
        }
        let edits = self.edited.iter().zip(&self.exported);
        inputs.extend(places("edited").zip(edits.map(|(map, old)| Input::Edited {
            edited: map.path.clone(),
            exported: old.clone(),
            channel: map.name.clone(),
        })));
        let cameras = self.camera.iter().cycle().cloned().map(Some).chain(std::iter::repeat(None));
        for ((place, image), camera) in places("image").zip(&self.image).zip(cameras) {
            let view = [image.path.clone(), camera.unwrap_or_else(|| camera_beside(&image.path))];
            let alike = inputs.iter_mut().find_map(|(_, input)| match input {
                Input::Images { views, options, .. } if options.channel == image.name => {
                    Some(views)
                }
                _ => None,
            });
            if let Some(views) = alike.filter(|_| self.blend_views) {
                views.push(view);
            } else {
                let mut options = ImageOptions::default();
                options.channel = image.name.clone();
                options.mode = self.mode;
                options.opacity = self.opacity;
                inputs.push((
                    place,
                    Input::Images { views: vec![view], space: self.colorspace, options },
                ));
            }
        }
        inputs.sort_by_key(|(place, _)| *place);
        inputs.into_iter().map(|(_, input)| input).collect()
    }
}

fn numbers<const N: usize>(text: &str) -> Option<[f64; N]> {
    text.split(',')
        .map(|word| values::number(word).ok())
        .collect::<Option<Vec<_>>>()?
        .try_into()
        .ok()
}

fn fade(text: &str) -> std::result::Result<[f64; 2], &'static str> {
    let angles = if text == "off" { Some([90.0; 2]) } else { numbers(text) };
    angles
        .filter(|&[from, to]| 0.0 <= from && from <= to && to <= 90.0)
        .ok_or("write two rising angles from 0 to 90, such as 70,85, or off")
}

fn mirror(text: &str) -> std::result::Result<Mirror, &'static str> {
    let (axis, offset) = text.split_once('=').unwrap_or((text, "0"));
    let named = ["x", "y", "z"].iter().position(|name| axis.eq_ignore_ascii_case(name));
    let normal = named.map(|axis| DVec3::AXES[axis]).or(numbers(axis).map(DVec3::from));
    let plane = normal.zip(values::number(offset).ok());
    let mirror = plane.map(|(normal, offset)| Mirror {
        point: normal * offset / normal.length_squared(),
        normal,
    });
    mirror
        .filter(|mirror| mirror.point.is_finite())
        .ok_or("write a plane such as x, y=0.5 or 1,0,1=2")
}

/// Take back the last paint commands in an .otp file
#[derive(Args)]
#[command(
    after_help = "Examples:\n  octex undo bunny.otp\n  octex undo bunny.otp --steps 3 -o earlier.otp"
)]
pub struct Undo {
    /// An .otp file
    file: PathBuf,
    /// How many to take back
    #[arg(long, value_name = "N", default_value = "1", value_parser = clap::value_parser!(u16).range(1..))]
    steps: u16,
    /// Write the result here, and leave the file as it is
    #[arg(short, long, value_name = "OUT.otp")]
    output: Option<PathBuf>,
}

impl Undo {
    pub fn run(self) -> Result<String> {
        let output = self.output.as_deref().unwrap_or(&self.file);
        let labels = octex_paint::undo(&self.file, self.steps.into(), output)?;
        let lines = labels
            .iter()
            .map(|label| format!("{}: undid {}", output.display(), label.escape_debug()));
        Ok(Vec::from_iter(lines).join("\n"))
    }
}
