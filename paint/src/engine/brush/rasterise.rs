//! Drawing a stroke into a screen image.
//!
//! The brush is stamped at short intervals along the path. Each pixel keeps the greatest coverage
//! that any stamp gave it, so a stroke blends with the texture only once, however often it crosses
//! itself. Each pixel also counts the passes of the brush, with which a flow below 1 builds up. A
//! last sweep turns the two totals into the pixel's alpha.

use glam::{DVec2, IVec2, Vec4};
use octex_octree::{DataError, DataResult};

use super::bilinear::bilinear;
use super::image_limits::MAX_PAINT_PIXELS;
use super::screen_image::{PixelRange, ScreenImage, ScreenRect};
use super::stamp::{BrushStamp, place_stamps};
use super::stroke::Stroke;
use super::tip::ImageTip;

/// The most pixels that the stamps of one stroke may visit in all, which is about a minute's work.
const MAX_PIXEL_VISITS: f64 = 1e10;

/// Returns white paint whose alpha is the stroke's coverage. The stroke must have passed
/// [`Stroke::check`].
pub(super) fn rasterise(stroke: &Stroke) -> DataResult<ScreenImage> {
    let bounds = stroke_bounds(stroke);
    let mut image = ScreenImage::clear(stroke.camera, bounds);
    let stamps = place_stamps(stroke)?;
    check_cost(&stamps, bounds, &image)?;

    let tip = stroke.tip.as_deref().map(|mask| ImageTip::new(mask, stroke.radius));
    for stamp in &stamps {
        stamp.accumulate(stroke.hardness as f32, tip.as_ref(), &mut image);
    }
    image.map_pixels(|position, totals| {
        let [max_coverage, passes, ..] = totals.to_array();
        let coverage = max_coverage * build_up(stroke.flow, passes);
        Vec4::splat(coverage * stroke.opacity as f32 * stencil_alpha(stroke, position))
    });
    Ok(image)
}

/// Returns a rectangle that holds every stamp of the stroke.
fn stroke_bounds(stroke: &Stroke) -> ScreenRect {
    let points = || stroke.points.iter().map(|&[x, y, _]| DVec2::new(x, y));
    let min = points().fold(DVec2::INFINITY, DVec2::min);
    let max = points().fold(DVec2::NEG_INFINITY, DVec2::max);
    ScreenRect { min, max }.grown(stroke.radius).grown(1.0)
}

/// Fails if drawing `stamps`, which lie within `bounds`, would take too much memory or time.
fn check_cost(stamps: &[BrushStamp], bounds: ScreenRect, image: &ScreenImage) -> DataResult<()> {
    let pixel_count = |rect: ScreenRect| {
        let PixelRange { start, end } = image.pixels_within(rect);
        (end - start).max(IVec2::ZERO).as_dvec2().element_product()
    };
    let pixel_visits: f64 = stamps.iter().map(|stamp| pixel_count(stamp.bounds())).sum();
    if pixel_visits.min(pixel_count(bounds)) > MAX_PAINT_PIXELS as f64 {
        let cause = format!(
            "a stroke may cover at most {MAX_PAINT_PIXELS} pixels; \
             use a smaller radius, or a camera with fewer pixels"
        );
        return Err(DataError::invalid(cause).at("radius"));
    }
    if pixel_visits > MAX_PIXEL_VISITS {
        let cause = "the stroke is too long for its radius; split the stroke, or raise its spacing";
        return Err(DataError::invalid(cause).at("points"));
    }
    Ok(())
}

/// Returns the fraction of its full coverage that a pixel reaches after some passes of the brush.
fn build_up(flow: f64, passes: f32) -> f32 {
    // Each pass leaves 1 - flow of the remainder uncovered. The edge of a stroke counts as one
    // whole pass, since its coverage is already lower.
    let uncovered = if flow < 1.0 { libm::powf(1.0 - flow as f32, passes.max(1.0)) } else { 0.0 };
    1.0 - uncovered
}

/// Returns the alpha of the stroke's stencil at a position in the picture, or 1 with no stencil.
fn stencil_alpha(stroke: &Stroke, position: DVec2) -> f32 {
    let Some(stencil) = &stroke.stencil else { return 1.0 };
    let picture_size = DVec2::new(stroke.camera.width.into(), stroke.camera.height.into());
    let in_stencil = position / picture_size * DVec2::from(stencil.size().map(f64::from));
    bilinear(stencil.size(), in_stencil, |pixel| stencil.pixel(pixel.x as u32, pixel.y as u32)).w
}

#[cfg(test)]
mod tests {
    use glam::DVec3;
    use octex_geometry::{Camera, Lens};

    use super::*;
    use crate::engine::brush::Pressure;

    /// A horizontal line through the middle of the picture.
    const LINE: [[f64; 2]; 2] = [[20.0, 100.0], [180.0, 100.0]];

    /// A path that follows [`LINE`], and then crosses it at (100, 100).
    const CROSS: [[f64; 2]; 4] = [LINE[0], LINE[1], [100.0, 20.0], [100.0, 180.0]];

    /// Returns a hard stroke with a radius of 10, in a picture of 200 by 200 pixels.
    fn stroke_along(points: &[[f64; 2]]) -> Stroke {
        let camera = Camera {
            eye: DVec3::Z,
            target: DVec3::ZERO,
            up: DVec3::Y,
            lens: Lens::Perspective { fov_y: 30.0 },
            width: 200,
            height: 200,
        };
        Stroke::new(camera, points, 10.0, [0.0; 3])
    }

    fn coverage(stroke: &Stroke, x: f64, y: f64) -> f32 {
        rasterise(stroke).unwrap().sample(DVec2::new(x, y)).w
    }

    #[test]
    fn flow_builds_up_where_a_stroke_crosses_itself_and_opacity_does_not() {
        for (opacity, flow, after_one_pass, after_two_passes) in
            [(0.5, 1.0, 0.5, 0.5), (1.0, 0.5, 0.5, 0.75), (0.5, 0.2, 0.1, 0.18)]
        {
            let stroke = Stroke { opacity, flow, ..stroke_along(&CROSS) };
            assert!((coverage(&stroke, 60.0, 100.0) - after_one_pass).abs() < 0.01);
            assert!((coverage(&stroke, 100.0, 100.0) - after_two_passes).abs() < 0.01);
        }
    }

    #[test]
    fn hardness_is_the_solid_fraction_of_the_radius() {
        let soft = Stroke { radius: 40.0, hardness: 0.5, ..stroke_along(&LINE) };
        let [solid, halfway, outside] =
            [19.0, 30.0, 41.5].map(|distance| coverage(&soft, 100.0, 100.0 + distance));
        assert!(solid > 0.99, "{solid}");
        assert!((halfway - 0.5).abs() < 0.01, "{halfway}");
        assert_eq!(outside, 0.0);
    }

    #[test]
    fn pressure_narrows_the_line_or_thins_the_paint() {
        for (pressure, at_middle, near_edge) in [
            (Pressure::Radius, 1.0, 0.0),
            (Pressure::Opacity, 0.5, 0.5),
            (Pressure::Both, 0.5, 0.0),
        ] {
            let points = LINE.map(|[x, y]| [x, y, 0.5]).to_vec();
            let stroke = Stroke { points, pressure, ..stroke_along(&[]) };
            assert_eq!(coverage(&stroke, 100.0, 100.0), at_middle);
            assert_eq!(coverage(&stroke, 100.0, 108.0), near_edge);
        }
    }

    #[test]
    fn wide_spacing_leaves_separate_dots() {
        let dotted = Stroke { spacing: Some(4.0), ..stroke_along(&LINE) };
        assert_eq!([60.0, 80.0, 100.0].map(|x| coverage(&dotted, x, 100.0)), [1.0, 0.0, 1.0]);
    }

    #[test]
    fn a_stroke_that_would_take_hours_is_refused() {
        let zigzag: Vec<_> = (0..100).map(|index| [f64::from(index % 2) * 1e6, 0.0]).collect();
        let outcome = rasterise(&stroke_along(&zigzag));
        assert!(outcome.is_err_and(|error| error.to_string().contains("too long")));
    }
}
