//! Reads and writes camera files.

use std::io::Write;
use std::path::Path;

use octex_geometry::{Camera, Lens};
use octex_input::read_json;
use octex_octree::{DataError, DataResult, Destination, Result};
use serde::{Deserialize, Serialize};

use crate::readers::usd;
use crate::request::ModelOptions;

/// Reads a camera from JSON or from USD.
///
/// The JSON has `eye`, `target`, `up`, `width`, `height`, and either `fov_y` or `ortho_height`.
///
/// A camera in USD is named as `SHOT.usd:/PRIM`, or as `SHOT.usd` if the stage has only one camera.
/// The picture's `size`, and the variants and the time in `options`, apply to USD alone.
pub fn read_camera(path: &Path, options: &ModelOptions, size: Option<[u32; 2]>) -> Result<Camera> {
    match usd::split_camera_path(path) {
        Some((file, prim)) => usd::read_camera(file, prim, options, size),
        None => read_json(path).map(|CameraSpec(camera)| camera),
    }
}

/// Writes a camera as the JSON that [`read_camera`] reads.
pub fn write_camera(camera: &Camera, destination: &Destination) -> Result<()> {
    let json = CameraJson::from(camera);
    destination.publish(|file| {
        serde_json::to_writer(&mut *file, &json)?;
        writeln!(file)
    })
}

/// A camera that is checked as it is deserialised, for use in any JSON file.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "CameraJson")]
pub struct CameraSpec(pub Camera);

/// The keys of a camera object, before they are checked.
#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields, expecting = "a camera object")]
struct CameraJson {
    eye: [f64; 3],
    target: [f64; 3],
    up: [f64; 3],
    #[serde(skip_serializing_if = "Option::is_none")]
    fov_y: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    ortho_height: Option<f64>,
    width: PixelCount,
    height: PixelCount,
}

impl From<&Camera> for CameraJson {
    fn from(camera: &Camera) -> Self {
        let (fov_y, ortho_height) = match camera.lens {
            Lens::Perspective { fov_y } => (Some(fov_y), None),
            Lens::Orthographic { height } => (None, Some(height)),
            _ => (None, None),
        };
        Self {
            eye: camera.eye.into(),
            target: camera.target.into(),
            up: camera.up.into(),
            fov_y,
            ortho_height,
            width: PixelCount(camera.width),
            height: PixelCount(camera.height),
        }
    }
}

impl TryFrom<CameraJson> for CameraSpec {
    type Error = DataError;

    fn try_from(json: CameraJson) -> DataResult<Self> {
        let lens = match (json.fov_y, json.ortho_height) {
            (Some(fov_y), None) => Lens::Perspective { fov_y },
            (None, Some(height)) => Lens::Orthographic { height },
            _ => {
                return Err(DataError::invalid(
                    "a camera needs either \"fov_y\" or \"ortho_height\"",
                ));
            }
        };
        let camera = Camera {
            eye: json.eye.into(),
            target: json.target.into(),
            up: json.up.into(),
            lens,
            width: json.width.0,
            height: json.height.0,
        };
        match camera.validation_error() {
            Some(fault) => Err(DataError::invalid(fault)),
            None => Ok(Self(camera)),
        }
    }
}

/// A whole number of pixels, which a script may have written as `640.0`.
#[derive(Deserialize, Serialize)]
#[serde(try_from = "f64")]
struct PixelCount(u32);

impl TryFrom<f64> for PixelCount {
    type Error = DataError;

    fn try_from(number: f64) -> DataResult<Self> {
        if number.fract() != 0.0 {
            return Err(DataError::invalid(format!("{number} is not a whole number of pixels")));
        }
        Ok(Self(number as u32))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Parses a camera that has `keys`, and every other key apart from its lens and its width.
    fn camera_with(keys: &str) -> DataResult<Camera> {
        let other_keys = r#""eye": [0,0,1], "target": [0,0,0], "up": [0,1,0], "height": 1"#;
        let CameraSpec(camera) = octex_input::json::parse(&format!("{{{keys}, {other_keys}}}"))?;
        Ok(camera)
    }

    #[test]
    fn a_size_may_have_a_decimal_point() {
        assert_eq!(camera_with(r#""fov_y": 9, "width": 32.0"#).unwrap().width, 32);
    }

    #[test]
    fn an_error_names_the_faulty_key() {
        for (keys, cause) in [
            (r#""fov_y": 9, "width": 32.5"#, "width: 32.5 is not a whole"),
            (r#""fovY": 9, "width": 32"#, "did you mean `fov_y`?"),
            (r#""width": 32"#, "either"),
            (r#""ortho_height": -1, "width": 32"#, "ortho_height"),
        ] {
            let message = camera_with(keys).unwrap_err().to_string();
            assert!(message.contains(cause), "{message}");
        }
    }

    #[test]
    fn a_written_camera_reads_back_unchanged() {
        let file = tempfile::NamedTempFile::new().unwrap();
        for lens in ["fov_y", "ortho_height"] {
            let camera = camera_with(&format!(r#""{lens}": 2.5, "width": 7"#)).unwrap();
            write_camera(&camera, &Destination::new(file.path()).unwrap()).unwrap();
            assert_eq!(read_camera(file.path(), &ModelOptions::default(), None).unwrap(), camera);
        }
    }
}
