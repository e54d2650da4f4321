//! The stamps of a stroke: where they lie along its path, and what each adds to the pixels.

use glam::{DVec2, DVec3, IVec2};
use octex_octree::{DataError, DataResult};

use super::screen_image::{PixelRange, ScreenImage, ScreenRect};
use super::stroke::{Pressure, Stroke};
use super::tip::{ImageTip, disc_coverage};

/// A stroke that needs more stamps than this is refused.
const MAX_STAMPS: usize = 4_000_000;

/// The default distance between the stamps of an image tip, in radii.
const DEFAULT_TIP_SPACING: f64 = 0.5;

/// Stamps are at least this many pixels apart, however small the brush is.
const MIN_STAMP_DISTANCE: f64 = 0.2;

/// The brush at one point of a stroke, with the pen's pressure applied.
pub(super) struct BrushStamp {
    centre: DVec2,
    radius: f64,
    opacity: f32,
    /// The length of path that the stamp stands for, which is the distance to the next stamp.
    path_length: f64,
}

/// Returns the stamps of `stroke`, in order along its path.
pub(super) fn place_stamps(stroke: &Stroke) -> DataResult<Vec<BrushStamp>> {
    let spacing = stroke.spacing.or(stroke.tip.is_some().then_some(DEFAULT_TIP_SPACING));
    let stamp_at = |point: DVec3| BrushStamp::new(stroke, point, spacing);

    let first = stamp_at(stroke.points[0].into());
    // This is the distance from the start of the current segment to the next stamp.
    let mut next_distance = first.path_length;
    let mut stamps = vec![first];
    for segment in stroke.points.windows(2) {
        let start = DVec3::from(segment[0]);
        let end = DVec3::from(segment[1]);
        let segment_length = start.truncate().distance(end.truncate());
        while next_distance <= segment_length {
            if stamps.len() > MAX_STAMPS {
                let cause = "the stroke is too long; split it into shorter strokes";
                return Err(DataError::invalid(cause).at("points"));
            }
            let stamp = stamp_at(start.lerp(end, next_distance / segment_length));
            next_distance += stamp.path_length;
            stamps.push(stamp);
        }
        next_distance -= segment_length;
        // A smooth line must reach every corner of the path, and its end. The extra stamp stands
        // for no length of path, so it adds no flow.
        if spacing.is_none() {
            stamps.push(BrushStamp { path_length: 0.0, ..stamp_at(end) });
        }
    }
    Ok(stamps)
}

impl BrushStamp {
    /// Makes the stamp at `point`, whose z is the pressure. `spacing` is in radii, and `None` asks
    /// for a smooth line.
    fn new(stroke: &Stroke, point: DVec3, spacing: Option<f64>) -> Self {
        let pressure = point.z;
        let (radius, opacity) = match stroke.pressure {
            Pressure::Radius => (stroke.radius * pressure, 1.0),
            Pressure::Opacity => (stroke.radius, pressure as f32),
            Pressure::Both => (stroke.radius * pressure, pressure as f32),
        };
        let distance = match spacing {
            Some(spacing) => spacing * radius,
            // Discs this close leave ripples of under a twentieth of a pixel on a hard edge, and of
            // 1% on a soft edge.
            None => (0.1 * radius).min(0.6 * radius.sqrt()),
        };
        let path_length = distance.max(MIN_STAMP_DISTANCE);
        Self { centre: point.truncate(), radius, opacity, path_length }
    }

    /// Returns the square that the stamp can touch, with its antialiased edge.
    pub fn bounds(&self) -> ScreenRect {
        ScreenRect { min: self.centre, max: self.centre }.grown(self.radius).grown(0.5)
    }

    /// Adds the stamp to two running totals in each pixel of `totals`.
    ///
    /// A pixel's x is the greatest coverage that any stamp has given it. Its y is the number of
    /// times that the brush has passed over it.
    pub fn accumulate(&self, hardness: f32, tip: Option<&ImageTip>, totals: &mut ScreenImage) {
        let radius = self.radius as f32;
        // The coverage of a disc integrates to this length along its diameter. Dividing by it makes
        // the stamps along the middle of a straight line add up to one pass.
        let effective_diameter = (radius * (1.0 + hardness)).max(1.0);
        let fraction_of_pass = (self.path_length as f32 / effective_diameter).min(1.0);

        let PixelRange { start, end } = totals.pixels_within(self.bounds());
        for y in start.y..end.y {
            for x in start.x..end.x {
                let pixel = IVec2::new(x, y);
                let offset = pixel.as_dvec2() + 0.5 - self.centre;
                let coverage = match tip {
                    Some(tip) => tip.coverage(offset / self.radius),
                    None => disc_coverage(offset.length() as f32, radius, hardness),
                };
                if coverage > 0.0 {
                    let total = totals.pixel_mut(pixel);
                    total.x = total.x.max(coverage * self.opacity);
                    total.y += coverage * fraction_of_pass;
                }
            }
        }
    }
}
