//! The small images that the decals and looks in `samples/` use.

use std::error::Error;
use std::f64::consts::TAU;
use std::fs::File;
use std::path::Path;

use glam::{DVec2, DVec3, dvec2};

/// Writes a grey or RGB image.
///
/// `pixel` is given the centre of each pixel in the unit square, measured from the top left. It
/// returns sRGB values from 0 to 1.
fn save<const N: usize>(
    path: &Path,
    [width, height]: [u32; 2],
    pixel: impl Fn(DVec2) -> [f64; N],
) -> Result<(), Box<dyn Error>> {
    let centre = |index: u32| {
        (dvec2((index % width).into(), (index / width).into()) + 0.5)
            / dvec2(width.into(), height.into())
    };
    let bytes = (0..width * height)
        .flat_map(|index| pixel(centre(index)))
        .map(|unit| (255.0 * unit + 0.5) as u8);
    let mut encoder = png::Encoder::new(File::create(path)?, width, height);
    encoder.set_color(if N == 1 { png::ColorType::Grayscale } else { png::ColorType::Rgb });
    encoder.set_compression(png::Compression::High);
    Ok(encoder.write_header()?.write_image_data(&bytes.collect::<Vec<_>>())?)
}

/// Returns the distance to the strokes of "OCTEX", whose letters are 2 high and 2.6 apart.
fn distance_to_lettering(point: DVec2) -> f64 {
    let letter = (point.x / 2.6).floor().clamp(0.0, 4.0);
    let point = point - dvec2(2.6 * letter + 1.3, 0.0);
    let strokes = |segments: &[[f64; 4]]| {
        let distance_to_segment = |&[x, y, far_x, far_y]: &[f64; 4]| {
            let from = dvec2(x, y);
            let step = dvec2(far_x - x, far_y - y);
            point.distance(
                from + step * ((point - from).dot(step) / step.length_squared()).clamp(0.0, 1.0),
            )
        };
        segments.iter().map(distance_to_segment).fold(f64::INFINITY, f64::min)
    };
    // The letter C is an O with an opening on its right.
    match letter as u32 {
        1 if point.x > point.y.abs() => {
            dvec2(point.x, point.y.abs()).distance(DVec2::splat(0.5f64.sqrt()))
        }
        0 | 1 => (point.length() - 1.0).abs(),
        2 => strokes(&[[-0.9, -1.0, 0.9, -1.0], [0.0, -1.0, 0.0, 1.0]]),
        3 => strokes(&[
            [-0.8, -1.0, -0.8, 1.0],
            [-0.8, -1.0, 0.7, -1.0],
            [-0.8, 0.0, 0.5, 0.0],
            [-0.8, 1.0, 0.7, 1.0],
        ]),
        _ => strokes(&[[-0.85, -1.0, 0.85, 1.0], [-0.85, 1.0, 0.85, -1.0]]),
    }
}

/// Returns the distance to the nearest dent. Each square of a repeating grid has one, at a random
/// place.
fn distance_to_dents(point: DVec2, count: i32) -> f64 {
    let point = point * f64::from(count);
    let neighbours = (0..9).map(|step| glam::ivec2(step % 3, step / 3) - 1);
    let dent = |step| {
        let square: glam::IVec2 = point.floor().as_ivec2() + step;
        let mut rng = fastrand::Rng::with_seed(
            (square.x.rem_euclid(count) * count + square.y.rem_euclid(count)) as u64,
        );
        point.distance(square.as_dvec2() + dvec2(rng.f64(), rng.f64()))
    };
    neighbours.map(dent).fold(1.0, f64::min)
}

/// Writes the images into `folder`.
pub fn write(folder: &Path) -> Result<(), Box<dyn Error>> {
    save(&folder.join("lettering.png"), [256, 64], |point| {
        let inside = 0.2 - distance_to_lettering(point * dvec2(14.0, 3.5) - dvec2(0.5, 1.75));
        [(0.5 + inside * 256.0 / 14.0 / 1.5).clamp(0.0, 1.0)]
    })?;
    save(&folder.join("dents.png"), [128, 128], |point| {
        [0.45 + 0.55 * distance_to_dents(point, 6).powi(2)]
    })?;
    save(&folder.join("windows.png"), [256, 128], |point| {
        let is_window = (0.24..0.44).contains(&point.y)
            && (5.0 * point.x).fract() < 0.4
            && (20.0 * point.x).fract() > 0.12;
        let wall = if point.y < 0.52 {
            DVec3::new(0.42, 0.45, 0.52) * (1.3 - point.y)
        } else {
            DVec3::new(0.3, 0.24, 0.2)
        };
        if is_window { [1.0, 0.98, 0.94] } else { wall.to_array() }
    })?;
    (1..=4).try_for_each(|frame| {
        save(&folder.join(format!("ripple.{frame:04}.png")), [128, 128], |point| {
            let radius = 2.0 * point.distance(DVec2::splat(0.5));
            let front = 0.22 * f64::from(frame);
            let wave = (0.5 - 0.5 * (TAU * (front - radius) / 0.22).cos())
                * f64::from(radius < front)
                * radius
                / front;
            DVec3::new(0.08, 0.25, 0.5).lerp(DVec3::new(1.0, 0.85, 0.4), wave).to_array()
        })
    })
}
