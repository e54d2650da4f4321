//! Camera files.

use std::io::Write;
use std::path::Path;

use octex_geometry::{Camera, Lens};
use octex_input::read_json;
use octex_octree::{Destination, Result};
use serde::{Deserialize, Serialize};

use crate::{ModelOptions, usd};

/// A usable camera, as JSON has it: `eye`, `target`, `up`, `width`, `height`, and either `fov_y` or
/// `ortho_height`.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "Fields")]
pub struct CameraSpec(pub Camera);

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields, expecting = "a camera object")]
struct Fields {
    eye: [f64; 3],
    target: [f64; 3],
    up: [f64; 3],
    #[serde(skip_serializing_if = "Option::is_none")]
    fov_y: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    ortho_height: Option<f64>,
    width: Pixels,
    height: Pixels,
}

/// A whole number, which a script may well have written as `640.0`.
#[derive(Deserialize, Serialize)]
#[serde(try_from = "f64")]
struct Pixels(u32);

impl TryFrom<f64> for Pixels {
    type Error = String;

    fn try_from(number: f64) -> std::result::Result<Self, String> {
        let whole = (number.fract() == 0.0).then_some(Self(number as u32));
        whole.ok_or_else(|| format!("{number} is not a whole number of pixels"))
    }
}

impl TryFrom<Fields> for CameraSpec {
    type Error = String;

    fn try_from(fields: Fields) -> std::result::Result<Self, String> {
        let lens = match (fields.fov_y, fields.ortho_height) {
            (Some(fov_y), None) => Lens::Perspective { fov_y },
            (None, Some(height)) => Lens::Orthographic { height },
            _ => return Err("a camera needs either \"fov_y\" or \"ortho_height\"".into()),
        };
        let [eye, target, up] = [fields.eye, fields.target, fields.up].map(Into::into);
        let camera =
            Camera { eye, target, up, lens, width: fields.width.0, height: fields.height.0 };
        camera.fault().map_or(Ok(Self(camera)), Err)
    }
}

/// Reads a file that holds a [`CameraSpec`], or a camera in USD: `SHOT.usd:/PRIM`, or `SHOT.usd` if
/// it has only one. The variants and time of `options`, and the picture's `size`, are for USD alone.
pub fn read_camera(path: &Path, options: &ModelOptions, size: Option<[u32; 2]>) -> Result<Camera> {
    match usd::split_camera(path) {
        Some((file, prim)) => usd::read_camera(file, prim, options, size),
        None => read_json(path).map(|CameraSpec(camera)| camera),
    }
}

/// Writes one as JSON.
pub fn write_camera(camera: &Camera, destination: &Destination) -> Result<()> {
    let [eye, target, up] = [camera.eye, camera.target, camera.up].map(Into::into);
    let width = Pixels(camera.width);
    let height = Pixels(camera.height);
    let fov_y = if let Lens::Perspective { fov_y } = camera.lens { Some(fov_y) } else { None };
    let ortho_height =
        if let Lens::Orthographic { height } = camera.lens { Some(height) } else { None };
    destination.publish(|file| {
        serde_json::to_writer(
            &mut *file,
            &Fields { eye, target, up, fov_y, ortho_height, width, height },
        )?;
        writeln!(file)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with(keys: &str) -> std::result::Result<Camera, String> {
        let rest = r#""eye": [0,0,1], "target": [0,0,0], "up": [0,1,0], "height": 1"#;
        octex_input::json::parse(&format!("{{{keys}, {rest}}}"))
            .map(|CameraSpec(camera)| camera)
            .map_err(|error| error.to_string())
    }

    #[test]
    fn a_size_may_have_a_point_and_an_error_names_its_field() {
        assert_eq!(with(r#""fov_y": 9, "width": 32.0"#).unwrap().width, 32);
        for (keys, cause) in [
            (r#""fov_y": 9, "width": 32.5"#, "width: 32.5 is not a whole"),
            (r#""fovY": 9, "width": 32"#, "did you mean `fov_y`?"),
            (r#""width": 32"#, "either"),
            (r#""ortho_height": -1, "width": 32"#, "ortho_height"),
        ] {
            assert!(with(keys).unwrap_err().contains(cause), "{:?}", with(keys));
        }
    }

    #[test]
    fn what_is_written_reads_back() {
        let file = tempfile::NamedTempFile::new().unwrap();
        for lens in ["fov_y", "ortho_height"] {
            let camera = with(&format!(r#""{lens}": 2.5, "width": 7"#)).unwrap();
            write_camera(&camera, &Destination::new(file.path()).unwrap()).unwrap();
            assert_eq!(read_camera(file.path(), &ModelOptions::default(), None).unwrap(), camera);
        }
    }
}
