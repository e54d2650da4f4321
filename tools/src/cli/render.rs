//! `octex render`

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use glam::DVec3;
use octex::{Framing, Opened, RenderOptions, View};
use octex_formats::{Picture, Shape};
use octex_geometry::Mesh;
use octex_octree::{Destination, Filter, Result, Texture};

use super::terminal::Terminal;
use super::values;

/// Render a picture of a model with a texture
#[derive(Args)]
#[command(after_help = "\
Examples:
  octex render chair.otx chair.glb -o chair.png
  octex render chair.otx chair.glb -o levels.png --view levels --turn 180")]
pub struct Render {
    /// An .otx or .otp file
    texture: PathBuf,
    /// An OBJ, glTF, GLB, PLY or STL file. It needs no UVs and no maps
    model: PathBuf,
    /// The picture to write. Its camera goes beside it, as OUT.camera.json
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
    viewpoint: Viewpoint,
}

#[derive(Args)]
#[command(next_help_heading = "Camera")]
pub struct Viewpoint {
    /// A JSON file with eye, target, up, fov_y, width and height [default: frame the model]
    #[arg(long, value_name = "CAMERA.json", conflicts_with_all = ["size", "up", "turn", "tilt", "orthographic"])]
    camera: Option<PathBuf>,
    /// The picture's size
    #[arg(long, value_name = "WxH", default_value = "800x600", value_parser = values::size)]
    size: [u32; 2],
    /// The model's up axis
    #[arg(long, default_value = "y")]
    up: Axis,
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
    pub fn options(&self) -> Result<RenderOptions> {
        let (mut options, [width, height]) = (RenderOptions::default(), self.size);
        options.camera = self.camera.as_deref().map(octex_formats::read_camera).transpose()?;
        options.framing = Framing {
            width,
            height,
            up: DVec3::AXES[self.up as usize],
            turn: self.turn,
            tilt: self.tilt,
            is_orthographic: self.orthographic,
        };
        Ok(options)
    }
}

impl Render {
    pub fn run(self, terminal: &Terminal) -> Result<String> {
        let destination = Picture::destination(&self.output)?;

        let mut options = self.viewpoint.options()?;
        (options.view, options.filter, options.channel) = (self.view, self.filter, self.channel);
        let for_camera = Destination::new(&camera_beside(&self.output))?;
        let texture = Opened::new(&self.texture, terminal)?.texture;
        let (seen, rest) =
            (Shape::read(&self.model)?, self.rest.as_deref().map(Shape::read).transpose()?);
        let pose = rest.as_ref().map(|rest| seen.as_pose_of(rest)).transpose()?;
        let files = seen.files.iter().chain(rest.iter().flat_map(|rest| &rest.files));
        destination.spare(files.chain([&self.texture]).map(PathBuf::as_path))?;
        let mesh = pose.unwrap_or(seen.mesh);
        options.rest = rest.map(|rest| rest.mesh);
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
