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
    width: Pixels,
    height: Pixels,
}

/// A whole number, which a script may well have written as `640.0`.
#[derive(Deserialize)]
#[serde(try_from = "f64")]
struct Pixels(u32);

impl TryFrom<f64> for Pixels {
    type Error = String;

    fn try_from(number: f64) -> std::result::Result<Self, String> {
        let whole = (number.fract() == 0.0).then_some(Self(number as u32));
        whole.ok_or_else(|| format!("{number} is not a whole number of pixels"))
    }
}

/// Reads a JSON object with the keys `eye`, `target`, `up`, `fov_y`, `width` and `height`.
pub fn read_camera(path: &Path) -> Result<Camera> {
    let Written { eye, target, up, fov_y, width: Pixels(width), height: Pixels(height) } =
        parse(&text::decode(&input::read(path)?)).map_err(|cause| Error::invalid(path, cause))?;
    let camera =
        Camera { eye: eye.into(), target: target.into(), up: up.into(), fov_y, width, height };
    camera.fault().map_or(Ok(camera), |fault| Err(Error::invalid(path, fault)))
}

/// An error names the field.
fn parse(json: &str) -> std::result::Result<Written, String> {
    let mut reader = serde_json::Deserializer::from_str(json);
    let written =
        serde_path_to_error::deserialize(&mut reader).map_err(|error| error.to_string())?;
    reader.end().map(|()| written).map_err(|error| error.to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_size_may_have_a_point_and_an_error_names_its_field() {
        let with = |width: &str| {
            let rest =
                r#""eye": [0,0,1], "target": [0,0,0], "up": [0,1,0], "fov_y": 9, "height": 1"#;
            parse(&format!(r#"{{"width": {width}, {rest}}}"#)).map(|camera| camera.width.0)
        };
        assert_eq!(with("32.0"), Ok(32));
        for bad in ["32.5", "\"32\""] {
            assert!(with(bad).unwrap_err().starts_with("width: "), "{bad}");
        }
    }
}
