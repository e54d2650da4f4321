//! The `octex paint` command.

use std::path::PathBuf;

use clap::{ArgMatches, Args};
use octex::commands::{self, CommandResult, ImageProjection, PaintRequest, PaintStep};
use octex_formats::{ColourSpace, MapOption};
use octex_octree::{Codec, Precision, Progress};
use octex_paint::{Fill, Mirror, Mode, PaintOptions};

use crate::cli::flags::ModelFlags;
use crate::cli::reports::texture_line;
use crate::cli::values;

/// Project strokes and painted images onto a model.
#[derive(Args)]
#[command(after_help = "\
Examples:
  octex paint bunny.ply -o bunny.otp --fill '#d8d0c0'
  octex render bunny.otp bunny.ply -o view.png
  octex paint bunny.ply -o bunny.otp --base bunny.otp --image layer.png --camera view.camera.json
  octex paint chair.glb -o worn.otx --base chair.otx --strokes scratches.json")]
pub struct PaintArguments {
    /// The model to paint: a USD, OBJ, glTF, GLB, PLY, STL or Ptex file, or an implicit model in a
    /// .json file. The model needs no UVs.
    #[arg(value_name = "MODEL")]
    input: PathBuf,

    /// Write the result to this file: an .otp paint file if you will go on painting, or an .otx
    /// texture for renderers.
    #[arg(short, long, value_name = "OUT.otx|OUT.otp")]
    output: PathBuf,

    /// Paint over this .otx or .otp file. It can be the same file as the output.
    #[arg(long, value_name = "FILE", conflicts_with = "fill")]
    base: Option<PathBuf>,

    /// Start a new texture from this colour: '#rrggbb' for sRGB, r,g,b for linear values, or
    /// "clear". Write NAME=NUMBER to add a channel of data. The default is white. Any painting
    /// that is already in the output is discarded.
    #[arg(long, value_name = "[NAME=]COLOUR")]
    fill: Vec<Fill>,

    /// Paint the strokes in this JSON file. Strokes and images are painted in the order in which
    /// you give them.
    #[arg(long, value_name = "S.json", help_heading = "Paint")]
    strokes: Vec<PathBuf>,

    /// Project this image into the map that you name, or else into the first map.
    #[arg(long, value_name = "[NAME=]LAYER", value_parser = values::map, help_heading = "Paint")]
    image: Vec<MapOption>,

    /// Project an image through this camera: a JSON file, or a USD camera as SHOT.usd[:/PRIM]. Give
    /// one camera for each image in turn, or one for all. The default is the file LAYER.camera.json
    /// beside each image.
    #[arg(long, value_name = "CAMERA", requires = "image", help_heading = "Paint")]
    camera: Vec<PathBuf>,

    /// Blend the images according to how squarely each one sees the surface. Without this flag,
    /// each image is painted over the images before it.
    #[arg(long, requires = "image", help_heading = "Paint")]
    blend_views: bool,

    /// Blend the images with the texture in this mode. A stroke has its own mode, in its file.
    #[arg(long, default_value = "normal", requires = "image", help_heading = "Paint")]
    #[arg(value_parser = values::one_of(Mode::ALL, Mode::name))]
    mode: Mode,

    /// Multiply the images' alpha by this number, from 0 to 1.
    #[arg(long, value_name = "A", default_value = "1", requires = "image", help_heading = "Paint")]
    #[arg(value_parser = values::opacity)]
    opacity: f32,

    /// Read the images in this colour space: srgb, linear, acescg or raw. The default is what each
    /// file says, or raw for a channel of data.
    #[arg(long, value_name = "SPACE", requires = "image", help_heading = "Paint")]
    colorspace: Option<ColourSpace>,

    /// Paint this edited copy of a map that `octex export` wrote. Only the texels that you changed
    /// are painted.
    #[arg(long, value_name = "[NAME=]MAP", value_parser = values::map, help_heading = "Paint")]
    #[arg(requires_all = ["exported", "base"])]
    edited: Vec<MapOption>,

    /// Give the map as it was exported, once for each --edited map and in the same order.
    #[arg(long, value_name = "MAP", requires = "edited", help_heading = "Paint")]
    exported: Vec<PathBuf>,

    /// Fade the paint where the surface turns away from the camera. Paint starts to fade at the
    /// first angle, in degrees, and is gone at the second. Write "off" for no fade.
    #[arg(long, value_name = "FROM,TO", default_value = "70,85", help_heading = "Projection")]
    #[arg(value_parser = values::fade_angles)]
    fade: [f64; 2],

    /// Also paint hidden surfaces and back faces.
    #[arg(long, help_heading = "Projection")]
    through: bool,

    /// Mirror the paint across a plane. Write x, y or z for a plane through the origin, x=0.5 for a
    /// plane that is moved along its axis, or a,b,c=d for the plane ax + by + cz = d.
    #[arg(long, value_name = "PLANE", help_heading = "Projection")]
    #[arg(value_parser = values::mirror_plane, allow_hyphen_values = true)]
    mirror: Option<Mirror>,

    /// Paint only the meshes that have this name. Repeat the flag for more names.
    #[arg(long, value_name = "NAME", help_heading = "Projection")]
    only: Vec<String>,

    /// Give the same model in its rest pose, where the texture is stored. MODEL is then the pose
    /// that the cameras see.
    #[arg(long, value_name = "MODEL", help_heading = "Projection")]
    rest: Option<PathBuf>,

    /// Make no new cell smaller than this, in the model's units. By default, new cells are as fine
    /// as the camera's pixels.
    #[arg(long, value_name = "S", help_heading = "Texture")]
    #[arg(value_parser = values::cell_size, allow_negative_numbers = true)]
    cell_size: Option<f64>,

    /// Drop fine cells of the new paint wherever doing so changes a lookup by no more than this. A
    /// tolerance of 0 keeps every cell.
    #[arg(long, value_name = "T", default_value = "1/255", help_heading = "Texture")]
    #[arg(value_parser = values::tolerance, allow_negative_numbers = true)]
    tolerance: f32,

    /// Choose the compression of an .otx output, as for `octex convert`.
    #[arg(long, default_value = "raw", help_heading = "Texture")]
    #[arg(value_parser = values::one_of(Codec::ALL, Codec::name))]
    codec: Codec,

    /// Store the channels of an .otx output at this precision. The default is the precision of the
    /// base, or else u8.
    #[arg(long, help_heading = "Texture")]
    #[arg(value_parser = values::one_of(Precision::ALL, Precision::name))]
    precision: Option<Precision>,

    #[command(flatten)]
    model: ModelFlags,
}

impl PaintArguments {
    /// `matches` is clap's result for this command, which knows the order of the flags.
    pub fn run(self, matches: &ArgMatches, progress: &dyn Progress) -> CommandResult<String> {
        let texture = commands::paint(&self.into_request(matches), progress)?;
        Ok(texture_line(&texture))
    }

    fn into_request(self, matches: &ArgMatches) -> PaintRequest {
        let steps = self.steps_in_order(matches);
        let mut options = PaintOptions::default();
        options.fade = self.fade;
        options.through = self.through;
        options.mirror = self.mirror;
        options.min_cell_size = self.cell_size;
        options.tolerance = self.tolerance;
        PaintRequest {
            model: self.input,
            rest: self.rest,
            model_options: self.model.into(),
            only: self.only,
            output: self.output,
            base: self.base,
            fills: self.fill,
            steps,
            images: ImageProjection {
                cameras: self.camera,
                blend_views: self.blend_views,
                mode: self.mode,
                opacity: self.opacity,
                colour_space: self.colorspace,
            },
            exported_maps: self.exported,
            options,
            codec: self.codec,
            precision: self.precision,
        }
    }

    /// Returns the strokes, images and edited maps in the order of the command line.
    fn steps_in_order(&self, matches: &ArgMatches) -> Vec<PaintStep> {
        let positions = |flag: &str| matches.indices_of(flag).into_iter().flatten();
        let mut steps = Vec::new();
        steps
            .extend(positions("strokes").zip(self.strokes.iter().cloned().map(PaintStep::Strokes)));
        steps.extend(positions("image").zip(self.image.iter().cloned().map(PaintStep::Image)));
        steps
            .extend(positions("edited").zip(self.edited.iter().cloned().map(PaintStep::EditedMap)));
        steps.sort_by_key(|&(position, _)| position);
        steps.into_iter().map(|(_, step)| step).collect()
    }
}
