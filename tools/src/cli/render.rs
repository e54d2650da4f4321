//! `octex render`

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use glam::DVec3;
use octex::{Framing, Opened, RenderOptions, View};
use octex_formats::{ModelOptions, Picture, Shape};
use octex_geometry::Mesh;
use octex_octree::{Destination, Filter, Result, Texture};

use super::model::Model;
use super::terminal::Terminal;
use super::{bad_usage, values};

/// Render a picture of a model with a texture
#[derive(Args)]
#[command(after_help = "\
Examples:
  octex render chair.otx chair.glb -o chair.png
  octex render chair.otx chair.glb -o levels.png --view levels --turn 180")]
pub struct Render {
    /// An .otx or .otp file
    texture: PathBuf,
    /// The model. It needs no UVs and no maps
    #[arg(value_name = "MODEL")]
    input: PathBuf,
    /// The picture to write, as .png or .exr. Its camera goes beside it, as OUT.camera.json
    #[arg(short, long, value_name = "OUT.png")]
    output: PathBuf,
    /// What to show. In levels, red is the finest, then orange, yellow, green, cyan, blue, violet, grey
    #[arg(long, default_value = "lit", value_parser = values::one_of(View::ALL, View::name))]
    view: View,
    /// The same model at rest, if MODEL is a pose
    #[arg(long, value_name = "MODEL")]
    rest: Option<PathBuf>,
    /// The channel or named map to show [default: the first]
    #[arg(long, value_name = "NAME")]
    channel: Option<String>,
    /// How to look the texture up
    #[arg(long, default_value = "anisotropic", value_parser = values::one_of(Filter::ALL, Filter::name))]
    filter: Filter,
    #[command(flatten)]
    model: Model,
    #[command(flatten)]
    viewpoint: Viewpoint,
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
    #[arg(long)]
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
        let (mut options, usual) = (RenderOptions::default(), Framing::default());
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

    /// The mesh to show, and `options` with what else `shape` has to say.
    pub fn staged(&self, mut options: RenderOptions, shape: &Shape) -> (Mesh, RenderOptions) {
        let (rest, pose) = (shape.mesh().clone(), shape.pose());
        (options.framing.up, options.rest) =
            (self.up(shape.up()), pose.is_some().then(|| rest.clone()));
        (pose.unwrap_or(rest), options)
    }
}

impl Render {
    pub fn run(self, terminal: &Terminal) -> Result<String> {
        let destination = Picture::destination(&self.output)?;
        let for_camera = Destination::new(&camera_beside(&self.output))?;
        let texture = Opened::new(&self.texture, terminal)?.texture;
        let model = self
            .model
            .options()
            .or_recorded(&texture.description().record, self.rest.as_ref().unwrap_or(&self.input));
        let mut options = self.viewpoint.options(&model)?;
        (options.view, options.filter, options.channel) = (self.view, self.filter, self.channel);
        let shape = Shape::read(&self.input, self.rest.as_deref(), &model)?;
        destination.spare(shape.files().chain([self.texture.as_path()]))?;
        let (mesh, options) = self.viewpoint.staged(options, &shape);
        let report = publish(&texture, &mesh, &options, &destination, terminal)?;
        // The camera file that was given stays as its author wrote it.
        if for_camera.spare(self.viewpoint.camera.as_deref()).is_ok() {
            octex_formats::write_camera(&options.camera_for(&mesh)?, &for_camera)?;
        }
        Ok(format!("{report}, seen by {}", for_camera.path().display()))
    }
}

/// Where the camera of a picture is kept.
pub fn camera_beside(picture: &Path) -> PathBuf {
    picture.with_extension("camera.json")
}

/// Renders and writes a picture, and returns a line about it.
pub fn publish(
    texture: &Texture,
    mesh: &Mesh,
    options: &RenderOptions,
    destination: &Destination,
    terminal: &Terminal,
) -> Result<String> {
    let picture = octex::render(texture, mesh, options, terminal)?;
    picture.publish(destination)?;
    Ok(format!("{}: {} by {} pixels", destination.path().display(), picture.width, picture.height))
}
