//! One stroke of a brush, as an artist describes it.

use std::sync::Arc;

use octex_colour::Colour;
use octex_geometry::Camera;
use octex_image::Raster;
use serde::Deserialize;

use crate::{Mode, Value};

const MOST_POINTS: usize = 100_000;
const MOST_RADIUS: f64 = 8192.0;
/// How far outside the picture a point may be, in pixels.
const MOST_COORDINATE: f64 = 1e6;

/// What the pen's pressure multiplies.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Pressure {
    /// The radius.
    #[default]
    Radius,
    /// The opacity.
    Opacity,
    /// The radius and the opacity.
    Both,
}

/// A path across a camera's picture, and the brush that follows it. Lengths are in pixels.
#[derive(Clone)]
#[non_exhaustive]
pub struct Stroke {
    /// The view that it was drawn in.
    pub camera: Camera,
    /// Right, down and pressure from 0 to 1. Straight segments join them.
    pub points: Vec<[f64; 3]>,
    /// At full pressure.
    pub radius: f64,
    /// The share of the radius that is solid; the rest fades out. 1 by default.
    pub hardness: f64,
    /// The most that the whole stroke covers, however often it crosses itself. 1 by default.
    pub opacity: f64,
    /// The share of what is left of that which each pass lays down. 1 by default.
    pub flow: f64,
    /// What the pressure does.
    pub pressure: Pressure,
    /// A mask that is stamped along the path in place of a disc. Its longer side is two radii.
    pub tip: Option<Arc<Raster>>,
    /// From one stamp to the next, in radii. Without it a disc leaves a smooth line, and a tip has ½.
    pub spacing: Option<f64>,
    /// A mask over the whole picture.
    pub stencil: Option<Arc<Raster>>,
    /// How it blends.
    pub mode: Mode,
    /// For each channel or named map to paint, its value. `None` names the first map.
    pub values: Vec<(Option<String>, Value)>,
}

impl Stroke {
    /// A hard, opaque stroke at full pressure, in a linear colour.
    pub fn new(camera: Camera, points: &[[f64; 2]], radius: f64, colour: [f32; 3]) -> Self {
        Self {
            camera,
            points: points.iter().map(|&[x, y]| [x, y, 1.0]).collect(),
            radius,
            hardness: 1.0,
            opacity: 1.0,
            flow: 1.0,
            pressure: Pressure::default(),
            tip: None,
            spacing: None,
            stencil: None,
            mode: Mode::default(),
            values: vec![(None, Value::Colour(Colour(colour)))],
        }
    }

    /// Says what makes it unusable, starting with the field.
    pub(crate) fn check(&self) -> Result<(), String> {
        let within = |field: &str, number: f64, least: f64, most: f64| match (least..=most)
            .contains(&number)
        {
            true => Ok(()),
            false => Err(format!("{field}: must be from {least} to {most}, not {number}")),
        };
        self.camera.fault().map_or(Ok(()), |fault| Err(format!("camera: {fault}")))?;
        within("radius", self.radius, 0.01, MOST_RADIUS)?;
        within("hardness", self.hardness, 0.0, 1.0)?;
        within("opacity", self.opacity, 0.0, 1.0)?;
        within("flow", self.flow, 0.0, 1.0)?;
        self.spacing.map_or(Ok(()), |spacing| within("spacing", spacing, 0.01, 1000.0))?;
        if !(1..=MOST_POINTS).contains(&self.points.len()) {
            return Err(format!("points: there must be from 1 to {MOST_POINTS}"));
        }
        for (number, &[x, y, pressure]) in self.points.iter().enumerate() {
            let each = [x, y]
                .into_iter()
                .try_for_each(|at| within("position", at, -MOST_COORDINATE, MOST_COORDINATE));
            each.and(within("pressure", pressure, 0.0, 1.0))
                .map_err(|cause| format!("points[{number}]: {cause}"))?;
        }
        if self.values.is_empty() && self.mode != Mode::Erase {
            return Err("color: a stroke needs a \"color\", or \"channels\"".into());
        }
        let shape =
            self.stencil.as_ref().map_or(Ok(()), |stencil| check_shape(stencil, &self.camera));
        shape.map_err(|cause| format!("stencil: {cause}"))
    }
}

/// An image may have more or fewer pixels than its camera says, but not another shape.
pub(crate) fn check_shape(image: &Raster, camera: &Camera) -> Result<(), String> {
    let [width, height] = image.size();
    let wanted = [camera.width, camera.height];
    let scale = f64::from(width.max(height)) / f64::from(camera.width.max(camera.height));
    // Scaling rounds the shorter side.
    let is_off = |own: u32, theirs: u32| (f64::from(own) - f64::from(theirs) * scale).abs() >= 1.0;
    if is_off(width, wanted[0]) || is_off(height, wanted[1]) {
        return Err(format!(
            "the image is {width} by {height}, which is not the shape of its camera's {} by {}",
            wanted[0], wanted[1]
        ));
    }
    Ok(())
}
