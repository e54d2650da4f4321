//! Stroke files. `docs/strokes.schema.json` is their schema.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use octex_image::Raster;
use octex_input::{locate, read_json};
use octex_model::CameraSpec;
use octex_octree::{Error, Result};
use serde::de::IntoDeserializer;
use serde::{Deserialize, Deserializer};

use crate::{Mode, Pressure, Stroke, Value};

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with \"camera\" and \"strokes\"")]
struct WrittenFile {
    #[serde(rename = "$schema")]
    _schema: Option<String>,
    camera: Option<CameraSpec>,
    strokes: Vec<WrittenStroke>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a stroke object")]
struct WrittenStroke {
    camera: Option<CameraSpec>,
    points: Vec<Point>,
    radius: f64,
    color: Option<Value>,
    channels: Option<BTreeMap<String, Value>>,
    hardness: Option<f64>,
    opacity: Option<f64>,
    flow: Option<f64>,
    #[serde(default, deserialize_with = "word")]
    pressure: Pressure,
    tip: Option<String>,
    spacing: Option<f64>,
    stencil: Option<String>,
    #[serde(default, deserialize_with = "word")]
    mode: Mode,
}

/// Reads one of some words. For anything but a string, `serde_json` would say only "expected value".
fn word<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    from: D,
) -> std::result::Result<T, D::Error> {
    T::deserialize(String::deserialize(from)?.into_deserializer())
}

#[derive(Deserialize)]
#[serde(try_from = "Vec<f64>")]
struct Point([f64; 3]);

impl TryFrom<Vec<f64>> for Point {
    type Error = &'static str;

    fn try_from(numbers: Vec<f64>) -> std::result::Result<Self, &'static str> {
        match numbers[..] {
            [x, y] => Ok(Self([x, y, 1.0])),
            [x, y, pressure] => Ok(Self([x, y, pressure])),
            _ => Err("a point is [x, y] or [x, y, pressure]"),
        }
    }
}

/// Reads a stroke file and the images that it names, and checks every stroke.
pub fn read_strokes(path: &Path) -> Result<Vec<Stroke>> {
    let WrittenFile { camera, strokes, .. } = read_json(path)?;
    let mut reader = Reader { path, camera, masks: HashMap::new() };
    let each = strokes.into_iter().enumerate();
    each.map(|(number, stroke)| reader.stroke(stroke).map_err(|cause| fault(path, number, &cause)))
        .collect()
}

/// `cause` starts with the field.
pub(crate) fn fault(path: &Path, number: usize, cause: &dyn std::fmt::Display) -> Error {
    Error::invalid(path, format!("strokes[{number}].{cause}"))
}

struct Reader<'a> {
    path: &'a Path,
    /// For the strokes that have none of their own.
    camera: Option<CameraSpec>,
    masks: HashMap<PathBuf, Arc<Raster>>,
}

impl Reader<'_> {
    fn stroke(&mut self, written: WrittenStroke) -> std::result::Result<Stroke, String> {
        let camera = written
            .camera
            .or(self.camera)
            .ok_or("camera: neither the stroke nor the file has one")?;
        let named = written.channels.into_iter().flatten().map(|(name, value)| (Some(name), value));
        let stroke = Stroke {
            camera: camera.0,
            points: written.points.into_iter().map(|point| point.0).collect(),
            radius: written.radius,
            hardness: written.hardness.unwrap_or(1.0),
            opacity: written.opacity.unwrap_or(1.0),
            flow: written.flow.unwrap_or(1.0),
            pressure: written.pressure,
            tip: self.mask(written.tip).map_err(|error| format!("tip: {error}"))?,
            spacing: written.spacing,
            stencil: self.mask(written.stencil).map_err(|error| format!("stencil: {error}"))?,
            mode: written.mode,
            values: written.color.map(|colour| (None, colour)).into_iter().chain(named).collect(),
        };
        stroke.check().map(|()| stroke)
    }

    fn mask(&mut self, name: Option<String>) -> Result<Option<Arc<Raster>>> {
        let Some(name) = name else { return Ok(None) };
        let file = locate(&name, self.path)?;
        if !self.masks.contains_key(&file) {
            self.masks.insert(file.clone(), Arc::new(Raster::read_mask(&file)?));
        }
        Ok(self.masks.get(&file).cloned())
    }
}
