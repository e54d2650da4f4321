//! One stroke of a brush, as an artist describes it.

use std::ops::RangeInclusive;
use std::sync::Arc;

use octex_colour::Colour;
use octex_geometry::Camera;
use octex_image::Raster;
use octex_octree::{DataError, DataResult};

use super::image_limits::{check_aspect_ratio, check_camera};
use super::mode::Mode;
use crate::engine::value::Value;

/// The most points that the path of one stroke may have.
const MAX_POINTS: usize = 100_000;

/// The radii that a brush may have, in pixels.
const RADIUS_RANGE: RangeInclusive<f64> = 0.01..=8192.0;

/// The distances that may lie between stamps, in radii.
const SPACING_RANGE: RangeInclusive<f64> = 0.01..=1000.0;

/// The coordinates that a point may have, in pixels. A point may lie far outside the picture.
const COORDINATE_RANGE: RangeInclusive<f64> = -1e6..=1e6;

/// The property of the brush that the pen's pressure multiplies.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pressure {
    /// Pressure multiplies the radius.
    #[default]
    Radius,
    /// Pressure multiplies the opacity.
    Opacity,
    /// Pressure multiplies both the radius and the opacity.
    Both,
}

/// A path across a camera's picture, and the brush that follows the path. Lengths are in pixels.
#[derive(Clone)]
#[non_exhaustive]
pub struct Stroke {
    /// The camera through which the stroke was drawn.
    pub camera: Camera,
    /// The points of the path, which straight segments join. Each point has its distance right and
    /// down from the picture's top left corner, and then a pressure from 0 to 1.
    pub points: Vec<[f64; 3]>,
    /// The radius of the brush at full pressure.
    pub radius: f64,
    /// The fraction of the radius that is solid. The rest fades out. The default is 1.
    pub hardness: f64,
    /// The most that the whole stroke covers, however often it crosses itself. The default is 1.
    pub opacity: f64,
    /// How fast paint builds up. At 0.5, each pass of the brush covers half of the remaining way to
    /// `opacity`. The default is 1.
    pub flow: f64,
    /// The property of the brush that the pressure multiplies.
    pub pressure: Pressure,
    /// A mask that is stamped along the path in place of a disc. Its longer edge spans two radii.
    pub tip: Option<Arc<Raster>>,
    /// The distance from one stamp to the next, in radii. By default a disc leaves a smooth line,
    /// and a tip is stamped at every half radius.
    pub spacing: Option<f64>,
    /// A mask that covers the whole picture, and multiplies the stroke's coverage.
    pub stencil: Option<Arc<Raster>>,
    /// How the stroke blends with the texture.
    pub mode: Mode,
    /// The name and the value of each channel or named map to paint. A name of `None` stands for
    /// the first map.
    pub values: Vec<(Option<String>, Value)>,
}

impl Stroke {
    /// Makes a hard, opaque stroke at full pressure, which paints the first map in a linear colour.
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

    /// Fails if the stroke cannot be drawn. The error starts with the field that is at fault, as a
    /// stroke file spells it.
    pub(crate) fn check(&self) -> DataResult<()> {
        check_camera(&self.camera).map_err(|error| error.at("camera"))?;
        check_range("radius", self.radius, RADIUS_RANGE)?;
        check_range("hardness", self.hardness, 0.0..=1.0)?;
        check_range("opacity", self.opacity, 0.0..=1.0)?;
        check_range("flow", self.flow, 0.0..=1.0)?;
        if let Some(spacing) = self.spacing {
            check_range("spacing", spacing, SPACING_RANGE)?;
        }
        if !(1..=MAX_POINTS).contains(&self.points.len()) {
            let cause = format!("there must be from 1 to {MAX_POINTS} points");
            return Err(DataError::invalid(cause).at("points"));
        }
        for (index, &point) in self.points.iter().enumerate() {
            check_point(point).map_err(|error| error.at(format_args!("points[{index}]")))?;
        }
        if self.values.is_empty() && self.mode != Mode::Erase {
            let cause = "a stroke needs a \"color\" or \"channels\", unless it erases";
            return Err(DataError::invalid(cause).at("color"));
        }
        if let Some(stencil) = &self.stencil {
            check_aspect_ratio(&self.camera, stencil).map_err(|error| error.at("stencil"))?;
        }
        Ok(())
    }
}

fn check_point([x, y, pressure]: [f64; 3]) -> DataResult<()> {
    check_range("position", x, COORDINATE_RANGE)?;
    check_range("position", y, COORDINATE_RANGE)?;
    check_range("pressure", pressure, 0.0..=1.0)
}

fn check_range(field: &str, number: f64, range: RangeInclusive<f64>) -> DataResult<()> {
    if range.contains(&number) {
        return Ok(());
    }
    let cause = format!("must be from {} to {}, not {number}", range.start(), range.end());
    Err(DataError::invalid(cause).at(field))
}
