//! Reading stroke files.
//!
//! `docs/artists/strokes.md` describes the format, and `docs/strokes.schema.json` is its schema.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use octex_image::Raster;
use octex_input::{locate, read_json};
use octex_model::CameraSpec;
use octex_octree::{DataError, DataResult, Error, Result};
use serde::de::IntoDeserializer;
use serde::{Deserialize, Deserializer};

use crate::engine::{Mode, Pressure, Stroke, Value};

/// Reads a stroke file and the images that it names, and checks every stroke.
pub fn read_strokes(path: &Path) -> Result<Vec<Stroke>> {
    let StrokeFileSpec { camera, strokes: specs, .. } = read_json(path)?;
    let mut reader = StrokeReader { path, default_camera: camera, masks: HashMap::new() };
    let mut strokes = Vec::new();
    for (index, spec) in specs.into_iter().enumerate() {
        strokes.push(reader.read_stroke(spec).map_err(|cause| stroke_error(path, index, cause))?);
    }
    Ok(strokes)
}

/// Returns the error for one stroke of a file. `cause` must start with the field that is at fault,
/// so that the message reads like "strokes\[2\].radius: ...".
pub(super) fn stroke_error(path: &Path, index: usize, cause: impl Display) -> Error {
    Error::invalid(path, format!("strokes[{index}].{cause}"))
}

/// A whole stroke file, as it is written.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with \"camera\" and \"strokes\"")]
struct StrokeFileSpec {
    #[serde(rename = "$schema")]
    _schema: Option<String>,
    camera: Option<CameraSpec>,
    strokes: Vec<StrokeSpec>,
}

/// One stroke, as it is written. [`Stroke`] explains the fields.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a stroke object")]
struct StrokeSpec {
    camera: Option<CameraSpec>,
    points: Vec<StrokePointSpec>,
    radius: f64,
    #[serde(rename = "color")]
    colour: Option<Value>,
    channels: Option<BTreeMap<String, Value>>,
    hardness: Option<f64>,
    opacity: Option<f64>,
    flow: Option<f64>,
    #[serde(default, deserialize_with = "variant_from_string")]
    pressure: Pressure,
    tip: Option<String>,
    spacing: Option<f64>,
    stencil: Option<String>,
    #[serde(default, deserialize_with = "variant_from_string")]
    mode: Mode,
}

/// Reads an enum by way of a string. If an enum is read directly from anything but a string,
/// `serde_json` says only "expected value".
fn variant_from_string<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    deserializer: D,
) -> std::result::Result<T, D::Error> {
    T::deserialize(String::deserialize(deserializer)?.into_deserializer())
}

/// A point of a stroke, which is written as a list of two or three numbers.
#[derive(Deserialize)]
#[serde(try_from = "Vec<f64>")]
struct StrokePointSpec {
    x: f64,
    y: f64,
    pressure: f64,
}

impl TryFrom<Vec<f64>> for StrokePointSpec {
    type Error = DataError;

    fn try_from(numbers: Vec<f64>) -> DataResult<Self> {
        match numbers[..] {
            [x, y] => Ok(Self { x, y, pressure: 1.0 }),
            [x, y, pressure] => Ok(Self { x, y, pressure }),
            _ => Err(DataError::invalid("a point is [x, y] or [x, y, pressure]")),
        }
    }
}

/// Turns the written strokes of one file into checked strokes.
struct StrokeReader<'a> {
    /// The stroke file, which the names of tips and stencils are relative to.
    path: &'a Path,
    /// The camera for the strokes that have no camera of their own.
    default_camera: Option<CameraSpec>,
    /// The tips and stencils that have been read, so that strokes can share them.
    masks: HashMap<PathBuf, Arc<Raster>>,
}

impl StrokeReader<'_> {
    fn read_stroke(&mut self, spec: StrokeSpec) -> DataResult<Stroke> {
        let Some(CameraSpec(camera)) = spec.camera.or(self.default_camera) else {
            let cause = "neither the stroke nor the file has a camera; add a \"camera\" to either";
            return Err(DataError::invalid(cause).at("camera"));
        };
        let first_map = spec.colour.map(|colour| (None, colour));
        let named = spec.channels.into_iter().flatten().map(|(name, value)| (Some(name), value));
        let stroke = Stroke {
            camera,
            points: spec
                .points
                .into_iter()
                .map(|point| [point.x, point.y, point.pressure])
                .collect(),
            radius: spec.radius,
            hardness: spec.hardness.unwrap_or(1.0),
            opacity: spec.opacity.unwrap_or(1.0),
            flow: spec.flow.unwrap_or(1.0),
            pressure: spec.pressure,
            tip: self.optional_mask("tip", spec.tip)?,
            spacing: spec.spacing,
            stencil: self.optional_mask("stencil", spec.stencil)?,
            mode: spec.mode,
            values: first_map.into_iter().chain(named).collect(),
        };
        stroke.check()?;
        Ok(stroke)
    }

    /// Returns the mask that a stroke names in `field`, if the stroke has that field.
    fn optional_mask(
        &mut self,
        field: &str,
        name: Option<String>,
    ) -> DataResult<Option<Arc<Raster>>> {
        let Some(name) = name else { return Ok(None) };
        let mask = self.load_mask(&name).map_err(|error| DataError::invalid(error).at(field))?;
        Ok(Some(mask))
    }

    fn load_mask(&mut self, name: &str) -> Result<Arc<Raster>> {
        let file = locate(name, self.path)?;
        if let Some(mask) = self.masks.get(&file) {
            return Ok(Arc::clone(mask));
        }
        let mask = Arc::new(Raster::read_mask(&file)?);
        self.masks.insert(file, Arc::clone(&mask));
        Ok(mask)
    }
}
