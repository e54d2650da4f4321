//! `octex render`

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use glam::DVec3;
use octex::{Framing, Opened, RenderOptions, Shading, View, VolumePreview};
use octex_formats::{ModelOptions, Picture, Ramp, Shape, Solid, Volume};
use octex_geometry::{Body, Camera, Mesh, Surface};
use octex_octree::{Destination, Error, Filter, Look, Precision, Result};

use super::model::Model;
use super::terminal::Terminal;
use super::volume::{self, Texturing};
use super::{bad_usage, values};

/// Render a picture of a model with a texture, or of a volume
#[derive(Args)]
#[command(after_help = "\
Examples:
  octex render chair.otx chair.glb -o chair.png
  octex render chair.otx chair.glb -o levels.png --view levels --turn 180
  octex render brass.otl bell.json -o bell.png
  octex render marble.zb bunny.ply -o bunny.png
  octex render engine.nhdr -o engine.png --view modulated")]
pub struct Render {
    /// An .otx or .otp file, a compiled look, or a volume
    texture: PathBuf,
    /// The model. It needs no UVs and no maps. Without one, the volume itself is shown
    #[arg(value_name = "MODEL")]
    input: Option<PathBuf>,
    /// The picture to write, as .png or .exr. Its camera goes beside it, as OUT.camera.json
    #[arg(short, long, value_name = "OUT.png")]
    output: PathBuf,
    /// What to show
    #[arg(long, default_value = "lit")]
    view: Shown,
    /// A volume's colour and opacity, as stops such as '40=#803020/0 100%=#ffffff/0.9' [default: from its histogram]
    #[arg(long, value_name = "STOPS", allow_hyphen_values = true, conflicts_with_all = ["input", "ramp", "placement"])]
    transfer: Option<Ramp>,
    /// The same model at rest, if MODEL is a pose
    #[arg(long, value_name = "MODEL", requires = "input")]
    rest: Option<PathBuf>,
    /// The channel or named map to show [default: the first]
    #[arg(long, value_name = "NAME", requires = "input")]
    channel: Option<String>,
    /// The frame of a look's sequence [default: the look's own]
    #[arg(long, value_name = "N", requires = "input", allow_negative_numbers = true)]
    frame: Option<i32>,
    /// How to look the texture up
    #[arg(long, default_value = "anisotropic", requires = "input", value_parser = values::one_of(Filter::ALL, Filter::name))]
    filter: Filter,
    #[command(flatten)]
    texturing: Texturing,
    #[command(flatten)]
    model: Model,
    #[command(flatten)]
    viewpoint: Viewpoint,
}

#[derive(Clone, Copy, ValueEnum)]
enum Shown {
    /// In a photographer's studio
    Lit,
    /// The colours themselves
    Unlit,
    /// The level that answers: red is the finest, then orange, yellow, green, cyan, blue, violet, grey
    Levels,
    /// A volume that is opaque only where its gradient is steep
    Modulated,
}

#[derive(Args)]
#[command(next_help_heading = "Camera")]
pub struct Viewpoint {
    /// A JSON file with eye, target, up, fov_y, width and height; or SHOT.usd[:/PRIM] [default: frame the model]
    #[arg(long, value_name = "CAMERA", conflicts_with_all = ["up", "turn", "tilt", "orthographic"])]
    camera: Option<PathBuf>,
    /// The picture's size, unless a JSON camera gives it [default: 800x600, or a USD camera's shape]
    #[arg(long, value_name = "WxH", value_parser = values::size)]
    size: Option<[u32; 2]>,
    /// The model's up axis [default: what USD says, or y]
    #[arg(long, value_name = "AXIS")]
    up: Option<Axis>,
    /// Go this far around the model
    #[arg(long, value_name = "DEGREES", default_value = "0", value_parser = values::number, allow_negative_numbers = true)]
    turn: f64,
    /// Look down by this much [default: about 22]
    #[arg(long, value_name = "DEGREES", value_parser = values::number, allow_negative_numbers = true)]
    tilt: Option<f64>,
    /// Do without perspective
    #[arg(long)]
    orthographic: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Axis {
    X,
    Y,
    Z,
}

impl Viewpoint {
    pub fn options(&self, model: &ModelOptions) -> Result<RenderOptions> {
        let mut options = RenderOptions::default();
        let usual = Framing::default();
        let [width, height] = self.size.unwrap_or([usual.width, usual.height]);
        options.camera = self
            .camera
            .as_deref()
            .map(|camera| octex_formats::read_camera(camera, model, self.size))
            .transpose()?;
        if options
            .camera
            .zip(self.size)
            .is_some_and(|(camera, size)| [camera.width, camera.height] != size)
        {
            bad_usage("--size cannot be used with a JSON --camera, which has its own");
        }
        options.framing = Framing {
            width,
            height,
            turn: self.turn,
            tilt: self.tilt,
            is_orthographic: self.orthographic,
            ..usual
        };
        Ok(options)
    }

    /// The way up, for a model whose file may have its `own`.
    pub fn up(&self, own: Option<DVec3>) -> DVec3 {
        self.up.map(|axis| DVec3::AXES[axis as usize]).or(own).unwrap_or(DVec3::Y)
    }

    /// The pose to show, if `shape` has one, and `options` with what else it has to say.
    pub fn staged(
        &self,
        mut options: RenderOptions,
        shape: &Shape,
    ) -> (Option<Mesh>, RenderOptions) {
        let pose = shape.pose();
        options.framing.up = self.up(shape.up());
        options.rest = shape.body().mesh().filter(|_| pose.is_some()).cloned();
        (pose, options)
    }
}

impl Render {
    pub fn run(self, terminal: &Terminal) -> Result<String> {
        let destination = Picture::destination(&self.output)?;
        let for_camera = Destination::new(&camera_beside(&self.output))?;
        let (picture, camera, note) = match &self.input {
            Some(model) => self.of_model(model, &destination, terminal)?,
            None => self.of_volume(&destination, terminal)?,
        };
        let report = publish(&picture, &destination)?;
        // The camera file that was given stays as its author wrote it.
        if for_camera.spare(self.viewpoint.camera.as_deref()).is_ok() {
            octex_formats::write_camera(&camera, &for_camera)?;
        }
        Ok(format!("{report}, seen by {}{note}", for_camera.path().display()))
    }

    /// The picture, its camera, and anything more to report.
    fn of_model(
        &self,
        input: &Path,
        destination: &Destination,
        terminal: &Terminal,
    ) -> Result<(Picture, Camera, String)> {
        let is_volume = Volume::is_named_so(&self.texture);
        if !is_volume && self.texturing.is_given() {
            bad_usage(volume::MISPLACED);
        }
        if self.texture.extension().is_some_and(|end| end.eq_ignore_ascii_case("toml")) {
            return Err(Error::invalid(&self.texture, "compile a look first, with `octex look`"));
        }
        let look = Look::is_one(&self.texture).then(|| Look::open(&self.texture)).transpose()?;
        let texture = match &look {
            Some(look) => Some(look.texture().clone()),
            None if self.frame.is_some() => bad_usage("--frame is for a look"),
            None if is_volume => None,
            None => Some(Opened::new(&self.texture, terminal)?.texture),
        };
        let record = texture.as_ref().map_or("", |texture| &texture.description().record);
        let model = self.model.options().or_recorded(record, self.rest.as_deref().unwrap_or(input));
        let mut options = self.viewpoint.options(&model)?;
        options.filter = self.filter;
        options.channel = self.channel.clone();
        options.view = match self.view {
            Shown::Lit => View::Lit,
            Shown::Unlit => View::Unlit,
            Shown::Levels => View::Levels,
            Shown::Modulated => bad_usage("--view modulated is for a volume with no model"),
        };
        let shape = Shape::read(input, self.rest.as_deref(), &model)?;
        destination.spare(shape.files().chain([self.texture.as_path()]))?;
        let (pose, options) = self.viewpoint.staged(options, &shape);
        let body = pose.as_ref().map_or(shape.body(), Body::Mesh);
        let camera = options.camera_for(body)?;
        if let Some(look) = &look {
            return Ok((
                octex::render_look(look, self.frame, body, &options, terminal)?,
                camera,
                String::new(),
            ));
        }
        if let Some(texture) = &texture {
            return Ok((octex::render(texture, body, &options, terminal)?, camera, String::new()));
        }
        let volume = self.texturing.options(self.texture.clone());
        let solid = Solid::read(&volume, None, Some(&shape.body().bounds()))?;
        destination.spare(solid.files())?;
        if solid.channels().len() == 1 && solid.channels()[0].precision == Precision::Float {
            tracing::warn!(
                "{}: its numbers are shown from 0 to 1; --ramp grey shows their whole range",
                self.texture.display()
            );
        }
        let picture = octex::render_solid(&solid, body, &options, terminal)?;
        if solid.hits().voxels > 0 {
            tracing::info!(hit_rate = solid.hits().rate(), "cache of decoded cells");
        }
        Ok((picture, camera, String::new()))
    }

    fn of_volume(
        &self,
        destination: &Destination,
        terminal: &Terminal,
    ) -> Result<(Picture, Camera, String)> {
        let asked = self.texturing.options(self.texture.clone());
        let shading = match self.view {
            _ if !Volume::is_named_so(&self.texture) => {
                bad_usage("name the MODEL too; only a volume needs none")
            }
            _ if asked.ramp.is_some() || asked.placement.is_some() => {
                bad_usage("--ramp and --placement are for a model; a volume takes --transfer")
            }
            Shown::Lit => Shading::Lit,
            Shown::Unlit => Shading::Unlit,
            Shown::Modulated => Shading::Modulated,
            Shown::Levels => bad_usage("--view levels is for a texture on a model"),
        };
        let model = self.model.options();
        let mut for_camera = ModelOptions::default();
        for_camera.time = model.time;
        for_camera.variants = model.variants.clone();
        if model != for_camera {
            bad_usage(
                "a volume with no model takes no model's options but a camera's --time and --variant",
            );
        }
        let mut options = self.viewpoint.options(&model)?;
        let volume = Volume::read(&self.texture, &asked.volume)?;
        destination.spare(volume.files())?;
        options.framing.up = self.viewpoint.up(volume.up());
        let preview = VolumePreview::new(&volume);
        let transfer = self.transfer.clone().map_or_else(|| preview.usual_transfer(), Ok)?;
        let camera = preview.camera(&options, &transfer)?;
        let note = format!("\nwith --transfer '{transfer}'");
        Ok((preview.render(&camera, &transfer, shading, terminal), camera, note))
    }
}

/// Where the camera of a picture is kept.
pub fn camera_beside(picture: &Path) -> PathBuf {
    picture.with_extension("camera.json")
}

/// Writes a picture, and returns a line about it.
pub fn publish(picture: &Picture, destination: &Destination) -> Result<String> {
    picture.publish(destination)?;
    Ok(format!("{}: {} by {} pixels", destination.path().display(), picture.width, picture.height))
}
