//! The flags that say where a picture is taken from.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use glam::DVec3;
use octex::commands::Viewpoint;

use crate::cli::values;

#[derive(Args)]
#[command(next_help_heading = "Camera")]
pub struct ViewpointFlags {
    /// Look through this camera: a JSON file with eye, target, up, fov_y, width and height, or a
    /// USD camera as SHOT.usd[:/PRIM]. By default, a camera is chosen that frames the model.
    #[arg(long, value_name = "CAMERA", conflicts_with_all = ["up", "turn", "tilt", "orthographic"])]
    camera: Option<PathBuf>,

    /// Make the picture this size, in pixels. A JSON camera has its own size. The default is
    /// 800x600, or has the aspect ratio of a USD camera.
    #[arg(long, value_name = "WxH", value_parser = values::image_size)]
    size: Option<[u32; 2]>,

    /// Treat this axis of the model as up. The default is what a USD file says, or else y.
    #[arg(long, value_name = "AXIS")]
    up: Option<UpAxis>,

    /// Move the camera this far around the model from the default view.
    #[arg(long, value_name = "DEGREES", default_value = "0")]
    #[arg(value_parser = values::number, allow_negative_numbers = true)]
    turn: f64,

    /// Look down on the model at this angle. The default is about 22 degrees.
    #[arg(long, value_name = "DEGREES")]
    #[arg(value_parser = values::number, allow_negative_numbers = true)]
    tilt: Option<f64>,

    /// Use an orthographic camera, which has no perspective.
    #[arg(long)]
    orthographic: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum UpAxis {
    X,
    Y,
    Z,
}

impl From<ViewpointFlags> for Viewpoint {
    fn from(flags: ViewpointFlags) -> Self {
        let up = flags.up.map(|axis| match axis {
            UpAxis::X => DVec3::X,
            UpAxis::Y => DVec3::Y,
            UpAxis::Z => DVec3::Z,
        });
        Self {
            camera: flags.camera,
            size: flags.size,
            up,
            turn: flags.turn,
            tilt: flags.tilt,
            is_orthographic: flags.orthographic,
        }
    }
}
