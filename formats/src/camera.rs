//! Camera files.

use std::path::Path;

use octex_geometry::Camera;
use octex_octree::{Error, Result};
use serde::Deserialize;

use crate::{input, text};

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a camera object")]
struct Written {
    eye: [f64; 3],
    target: [f64; 3],
    up: [f64; 3],
    fov_y: f64,
    width: u32,
    height: u32,
}

/// Reads a JSON object with the keys `eye`, `target`, `up`, `fov_y`, `width` and `height`.
pub fn read_camera(path: &Path) -> Result<Camera> {
    let Written { eye, target, up, fov_y, width, height } =
        serde_json::from_str(&text::decode(&input::read(path)?))
            .map_err(|error| Error::invalid(path, error))?;
    let camera =
        Camera { eye: eye.into(), target: target.into(), up: up.into(), fov_y, width, height };
    camera.fault().map_or(Ok(camera), |fault| Err(Error::invalid(path, fault)))
}
