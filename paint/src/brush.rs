//! Drawing a stroke into a layer.
//!
//! The brush is stamped along the path. A pixel keeps the most that any stamp gave it, so a stroke
//! blends once however often it crosses itself. It also counts how many times the brush has passed,
//! which is what a flow below 1 builds up with.

use glam::{DVec2, DVec3, IVec2, Vec4};
use octex_image::Raster;

use crate::layer::{Layer, bilinear};
use crate::paint::MOST_PIXELS;
use crate::{Pressure, Stroke};

/// Stamps times their pixels: about a minute's work.
const MOST_WORK: f64 = 1e10;
const MOST_STAMPS: usize = 4_000_000;

/// The stroke's coverage, as the alpha of a layer. The stroke must have passed its check.
pub(crate) fn draw(stroke: &Stroke) -> Result<Layer, String> {
    let points = || stroke.points.iter().map(|&[x, y, _]| DVec2::new(x, y));
    let low = points().fold(DVec2::INFINITY, DVec2::min) - stroke.radius - 1.0;
    let high = points().fold(DVec2::NEG_INFINITY, DVec2::max) + stroke.radius + 1.0;
    let mut layer = Layer::new(stroke.camera, [low, high]);
    let stamps = stamps(stroke)?;
    let pixels = |stamp: &Stamp| {
        let [first, end] = layer.pixels_within(stamp.corners());
        (end - first).max(IVec2::ZERO).as_dvec2().element_product()
    };
    let work = stamps.iter().map(pixels).sum::<f64>();
    let [first, end] = layer.pixels_within([low, high]);
    if work.min((end - first).as_dvec2().element_product()) > MOST_PIXELS as f64 {
        return Err(format!("radius: a stroke may cover at most {MOST_PIXELS} pixels"));
    }
    if work > MOST_WORK {
        return Err(
            "points: the stroke is too long for its radius; split it, or raise its spacing".into(),
        );
    }
    let tip = stroke.tip.as_deref().map(|tip| Tip::new(tip, stroke.radius));
    for stamp in &stamps {
        stamp.press(stroke.hardness as f32, tip.as_ref(), &mut layer);
    }
    layer.map(|place, totals| {
        let left = if stroke.flow < 1.0 {
            libm::powf(1.0 - stroke.flow as f32, totals.y.max(1.0))
        } else {
            0.0
        };
        Vec4::splat(totals.x * (1.0 - left) * stroke.opacity as f32 * stencil(stroke, place))
    });
    Ok(layer)
}

fn stencil(stroke: &Stroke, place: DVec2) -> f32 {
    stroke.stencil.as_ref().map_or(1.0, |stencil| {
        let picture = DVec2::new(stroke.camera.width.into(), stroke.camera.height.into());
        let place = place / picture * DVec2::from(stencil.size().map(f64::from));
        bilinear(stencil.size(), place, |at| stencil.pixel(at.x as u32, at.y as u32)).w
    })
}

/// The brush at one place.
struct Stamp {
    centre: DVec2,
    radius: f64,
    opacity: f32,
    /// The length of path that it stands for.
    length: f64,
}

fn stamps(stroke: &Stroke) -> Result<Vec<Stamp>, String> {
    let spacing = stroke.spacing.or(stroke.tip.as_ref().map(|_| 0.5));
    let stamp = |point: DVec3| {
        let radius =
            stroke.radius * if stroke.pressure == Pressure::Opacity { 1.0 } else { point.z };
        let opacity = if stroke.pressure == Pressure::Radius { 1.0 } else { point.z as f32 };
        // Discs this close leave ripples of under a twentieth of a pixel, or 1% of a soft edge.
        let smooth = (0.1 * radius).min(0.6 * radius.sqrt());
        let length = spacing.map_or(smooth, |spacing| spacing * radius).max(0.2);
        Stamp { centre: point.truncate(), radius, opacity, length }
    };
    let mut stamps = vec![stamp(stroke.points[0].into())];
    let mut ahead = stamps[0].length;
    for pair in stroke.points.windows(2) {
        let (from, to) = (DVec3::from(pair[0]), DVec3::from(pair[1]));
        let length = from.truncate().distance(to.truncate());
        while ahead <= length {
            if stamps.len() > MOST_STAMPS {
                return Err("points: the stroke is too long; split it".into());
            }
            stamps.push(stamp(from.lerp(to, ahead / length)));
            ahead += stamps[stamps.len() - 1].length;
        }
        ahead -= length;
        // A smooth line reaches every corner, and its end.
        stamps.extend(spacing.is_none().then(|| Stamp { length: 0.0, ..stamp(to) }));
    }
    Ok(stamps)
}

impl Stamp {
    fn corners(&self) -> [DVec2; 2] {
        [self.centre - self.radius - 0.5, self.centre + self.radius + 0.5]
    }

    /// Each pixel's x becomes the most that it has been given, and its y the passes so far.
    fn press(&self, hardness: f32, tip: Option<&Tip>, layer: &mut Layer) {
        let radius = self.radius as f32;
        let [first, end] = layer.pixels_within(self.corners());
        // One pass is the sum of the stamps along the middle of a straight line.
        let pass = (self.length as f32 / (radius * (1.0 + hardness)).max(1.0)).min(1.0);
        for pixel in (first.y..end.y).flat_map(|y| (first.x..end.x).map(move |x| IVec2::new(x, y)))
        {
            let offset = pixel.as_dvec2() + 0.5 - self.centre;
            let shape = match tip {
                Some(tip) => tip.at(offset / self.radius),
                None => disc(offset.length() as f32, radius, hardness),
            };
            if shape > 0.0 {
                let totals = layer.pixel_mut(pixel);
                totals.x = totals.x.max(shape * self.opacity);
                totals.y = totals.y + shape * pass;
            }
        }
    }
}

/// A round brush at some distance from its centre. Even a hard one has an edge a pixel wide.
fn disc(distance: f32, radius: f32, hardness: f32) -> f32 {
    // A line that is thinner than a pixel is fainter instead.
    let faintness = (2.0 * radius).min(1.0);
    let radius = radius.max(0.5);
    let inward = ((radius + 0.5 - distance) / (radius * (1.0 - hardness) + 1.0)).clamp(0.0, 1.0);
    faintness * inward * inward * (3.0 - 2.0 * inward)
}

/// A brush's image, averaged down to about the size that it is stamped at.
struct Tip {
    size: [u32; 2],
    /// From radii to its pixels.
    scale: DVec2,
    pixels: Vec<f32>,
}

impl Tip {
    fn new(image: &Raster, radius: f64) -> Self {
        let [width, height] = image.size();
        let longer = f64::from(width.max(height));
        let step = (longer / (2.0 * radius)).max(1.0) as u32;
        let size = [width, height].map(|side| side.div_ceil(step));
        let span = |at: u32, side: u32, count: u32| {
            let end = |at: u32| (u64::from(at) * u64::from(side) / u64::from(count)) as u32;
            end(at)..end(at + 1)
        };
        let mean = |number: u32| {
            let xs = span(number % size[0], width, size[0]);
            let ys = span(number / size[0], height, size[1]);
            let sum: f64 = ys
                .clone()
                .flat_map(|y| xs.clone().map(move |x| f64::from(image.pixel(x, y).w)))
                .sum();
            (sum / (xs.len() * ys.len()) as f64) as f32
        };
        let shrink = DVec2::from(size.map(f64::from)) / DVec2::new(width.into(), height.into());
        Self {
            size,
            scale: shrink * longer / 2.0,
            pixels: (0..size[0] * size[1]).map(mean).collect(),
        }
    }

    /// `offset` is in radii from its middle.
    fn at(&self, offset: DVec2) -> f32 {
        let place = offset * self.scale + DVec2::from(self.size.map(f64::from)) / 2.0;
        bilinear(self.size, place, |at| {
            Vec4::splat(self.pixels[(at.y * self.size[0] as i32 + at.x) as usize])
        })
        .w
    }
}

#[cfg(test)]
mod tests {
    use octex_geometry::{Camera, Lens};

    use super::*;

    fn stroke(points: &[[f64; 2]]) -> Stroke {
        let lens = Lens::Perspective { fov_y: 30.0 };
        let camera = Camera {
            eye: DVec3::Z,
            target: DVec3::ZERO,
            up: DVec3::Y,
            lens,
            width: 200,
            height: 200,
        };
        Stroke::new(camera, points, 10.0, [0.0; 3])
    }

    fn coverage(stroke: &Stroke, x: f64, y: f64) -> f32 {
        draw(stroke).unwrap().at(DVec2::new(x, y)).w
    }

    const CROSS: [[f64; 2]; 4] = [[20.0, 100.0], [180.0, 100.0], [100.0, 20.0], [100.0, 180.0]];

    #[test]
    fn flow_builds_up_where_a_stroke_crosses_itself_and_opacity_does_not() {
        for (opacity, flow, once, twice) in
            [(0.5, 1.0, 0.5, 0.5), (1.0, 0.5, 0.5, 0.75), (0.5, 0.2, 0.1, 0.18)]
        {
            let stroke = Stroke { opacity, flow, ..stroke(&CROSS) };
            assert!((coverage(&stroke, 60.0, 100.0) - once).abs() < 0.01);
            assert!((coverage(&stroke, 100.0, 100.0) - twice).abs() < 0.01);
        }
    }

    #[test]
    fn hardness_is_the_solid_share_of_the_radius() {
        let soft = Stroke { radius: 40.0, hardness: 0.5, ..stroke(&CROSS[..2]) };
        let across = [19.0, 30.0, 41.5].map(|away| coverage(&soft, 100.0, 100.0 + away));
        assert!(
            across[0] > 0.99 && (across[1] - 0.5).abs() < 0.01 && across[2] == 0.0,
            "{across:?}"
        );
    }

    #[test]
    fn pressure_narrows_the_line_or_thins_the_paint() {
        for (pressure, middle, edge) in [
            (Pressure::Radius, 1.0, 0.0),
            (Pressure::Opacity, 0.5, 0.5),
            (Pressure::Both, 0.5, 0.0),
        ] {
            let stroke = Stroke {
                points: vec![[20.0, 100.0, 0.5], [180.0, 100.0, 0.5]],
                pressure,
                ..stroke(&[])
            };
            assert_eq!(
                [0.0, 8.0].map(|away| coverage(&stroke, 100.0, 100.0 + away)),
                [middle, edge]
            );
        }
    }

    #[test]
    fn spacing_leaves_dots() {
        let dotted = Stroke { spacing: Some(4.0), ..stroke(&CROSS[..2]) };
        assert_eq!([60.0, 80.0, 100.0].map(|x| coverage(&dotted, x, 100.0)), [1.0, 0.0, 1.0]);
    }

    #[test]
    fn a_stroke_that_would_take_hours_is_refused() {
        let points: Vec<_> = (0..100).map(|number| [f64::from(number % 2) * 1e6, 0.0]).collect();
        assert!(draw(&stroke(&points)).is_err_and(|cause| cause.contains("too long")));
    }
}
