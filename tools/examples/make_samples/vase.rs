//! A vase whose UVs have a seam. Its thin wall has a pattern outside and a plain glaze inside.

use std::f64::consts::{PI, TAU};
use std::fmt::Write;
use std::path::Path;

use glam::{DVec2, DVec3};
use octex_formats::Picture;
use octex_octree::srgb;

/// The radius and height of the outside, from the foot to the lip.
const PROFILE: [[f64; 2]; 11] = [
    [0.20, 0.00],
    [0.19, 0.05],
    [0.27, 0.16],
    [0.36, 0.32],
    [0.39, 0.48],
    [0.34, 0.63],
    [0.21, 0.74],
    [0.14, 0.81],
    [0.135, 0.89],
    [0.17, 0.96],
    [0.23, 1.00],
];
/// The thickness of the wall.
const WALL_THICKNESS: f64 = 0.008;
/// The number of faces around the axis.
const SEGMENTS: usize = 64;
/// The number of rows of faces on the outside.
const ROWS: usize = 40;
/// The outside of the vase takes the map from v = 0 to this value.
const OUTSIDE_MAX_V: f64 = 0.9;

const WHITE: DVec3 = DVec3::new(0.96, 0.95, 0.91);
const COBALT: DVec3 = DVec3::new(0.08, 0.17, 0.50);
const WASH: DVec3 = DVec3::new(0.42, 0.56, 0.80);
const GOLD: DVec3 = DVec3::new(0.86, 0.66, 0.24);
const RED: DVec3 = DVec3::new(0.72, 0.18, 0.11);

fn profile(t: f64) -> DVec2 {
    crate::spline(&PROFILE, t)
}

/// Returns the text of the OBJ file. Its rings run up the outside and down the inside.
fn model() -> Result<String, std::fmt::Error> {
    let outside =
        (0..=ROWS).map(|row| row as f64 / ROWS as f64).map(|t| (profile(t), OUTSIDE_MAX_V * t));
    let inside = (1..=ROWS / 2).rev().map(|row| 2.0 * row as f64 / ROWS as f64).map(|t| {
        (
            profile(t)
                + (profile(t + 0.01) - profile(t - 0.01)).normalize().perp() * WALL_THICKNESS,
            0.99 - 0.085 * t,
        )
    });
    let ends = [(DVec2::ZERO, 0.0), (DVec2::new(0.0, 0.06), 0.995)];
    let rings: Vec<(DVec2, f64)> =
        ends[..1].iter().copied().chain(outside).chain(inside).chain([ends[1]]).collect();
    let mut text =
        String::from("# Made by tools/examples/make_samples\nmtllib vase.mtl\nusemtl porcelain\n");
    for (point, v) in &rings {
        for u in (0..=SEGMENTS).map(|step| step as f64 / SEGMENTS as f64) {
            let (sin, cos) = (TAU * u.fract()).sin_cos();
            writeln!(
                text,
                "v {:.4} {:.4} {:.4}\nvt {u} {v:.4}",
                point.x * sin,
                point.y,
                point.x * cos
            )?;
        }
    }
    for first in (0..rings.len() - 1)
        .flat_map(|ring| (1..=SEGMENTS).map(move |step| ring * (SEGMENTS + 1) + step))
    {
        let [a, b, c, d] = [first, first + 1, first + SEGMENTS + 2, first + SEGMENTS + 1];
        writeln!(text, "f {a}/{a} {b}/{b} {c}/{c} {d}/{d}")?;
    }
    Ok(text)
}

/// Returns a coordinate that runs from −1 to 1 across each of `count` repeats along u.
fn repeat(u: f64, count: f64) -> f64 {
    (u * count).rem_euclid(1.0) * 2.0 - 1.0
}

/// Returns the colour of an outlined shape, given a signed distance that is negative inside it.
fn outlined(distance: f64, line: f64, fill: DVec3) -> Option<DVec3> {
    (distance < 0.0).then_some(if distance > -line { COBALT } else { fill })
}

/// Returns the colour of a flower that is centred on the origin, or `None` outside the flower.
fn flower(point: DVec2) -> Option<DVec3> {
    let radius = point.length();
    let angle = point.to_angle();
    let petals = |count: f64, turn: f64, size: f64| {
        radius - size * (0.72 + 0.28 * (count * angle / 2.0 + turn).cos().abs().sqrt())
    };
    let vein = |count: f64, turn: f64| (count * angle / 2.0 + turn).cos().abs() < 0.16;
    outlined(radius - 0.13, 0.025, GOLD)
        .or_else(|| {
            outlined(petals(8.0, 0.0, 0.38), 0.03, if vein(8.0, 0.0) { COBALT } else { RED })
        })
        .or_else(|| {
            outlined(petals(12.0, 0.0, 0.62), 0.03, if vein(12.0, 0.0) { COBALT } else { WHITE })
        })
        .or_else(|| {
            outlined(
                petals(12.0, PI / 2.0, 0.86),
                0.035,
                if vein(12.0, PI / 2.0) { COBALT } else { WASH },
            )
        })
}

/// Returns the pattern of the widest band, which has five flowers with leaves between them.
fn body(u: f64, y: f64) -> Option<DVec3> {
    let point = DVec2::new(repeat(u, 5.0) * 1.25, y);
    let between = DVec2::new(1.25 - point.x.abs(), y.abs());
    let leaf = |centre: DVec2, turn: f64| {
        let local = DVec2::from_angle(-turn).rotate(between - centre);
        outlined(
            local.y.abs() - 0.075 + 1.9 * local.x * local.x,
            0.02,
            if local.y.abs() < 0.01 { COBALT } else { WASH },
        )
    };
    flower(point).or_else(|| outlined(between.length() - 0.09, 0.025, RED)).or_else(|| {
        [(0.0, 0.33, PI / 2.0), (0.2, 0.62, 0.8), (0.48, 0.84, 0.35), (0.0, 0.8, PI / 2.0)]
            .into_iter()
            .find_map(|(x, y, turn)| leaf(DVec2::new(x, y), turn))
    })
}

/// Returns the pattern of the shoulder, which has overlapping rows of concentric arcs.
fn waves(u: f64, y: f64) -> Option<DVec3> {
    let rows = [-1.0, 0.0, 1.0, 2.0, 3.0]
        .map(|row| DVec2::new(repeat(u + row / 40.0, 20.0), (y * 3.0 - row) * 0.55).length());
    let radius = rows.into_iter().find(|&radius| radius < 1.0)?;
    Some(if (radius * 4.0).fract() > 0.62 {
        COBALT
    } else if radius < 0.25 {
        WASH
    } else {
        WHITE
    })
}

/// Returns the pattern of the foot and the neck, which has `count` upright leaves.
fn blades(u: f64, y: f64, count: f64) -> Option<DVec3> {
    let edge = |u: f64, height: f64| repeat(u, count).abs() - (1.0 - (y / height).powi(3)) * 0.95;
    let fill = if repeat(u, count).abs() < 0.06 { COBALT } else { WASH };
    outlined(edge(u, 0.85), 0.16, fill)
        .or_else(|| outlined(edge(u + 0.5 / count, 1.0), 1.0, COBALT))
}

/// Returns the sRGB colour at `u` around the vase and `t` along its profile.
fn glaze(u: f64, t: f64) -> DVec3 {
    let band = |from: f64, to: f64| (t - from) / (to - from);
    let pattern = match t {
        ..0.07 => Some(COBALT),
        ..0.08 | 0.215..0.222 | 0.498..0.505 | 0.62..0.632 | 0.965..1.012 => Some(GOLD),
        ..0.205 => blades(u, band(0.08, 0.205), 18.0),
        ..0.215 | 0.505..0.512 | 0.94..0.965 => Some(COBALT),
        ..0.498 => body(u, band(0.222, 0.498) * 2.1 - 1.05),
        ..0.62 => waves(u, 1.0 - band(0.512, 0.62)),
        ..0.94 => blades(u, band(0.632, 0.91), 10.0),
        _ => Some(RED),
    };
    pattern.unwrap_or(WHITE)
}

/// Renders the glaze with 4 by 4 samples to a texel, averaged in linear light.
fn map() -> Picture {
    let width = 1536;
    let height = 1024;
    let pixel = |index: u32| {
        let offsets = (0..16).map(|sample| {
            DVec2::new(f64::from(sample % 4) + 0.5, f64::from(sample / 4) + 0.5) / 4.0
        });
        let places = offsets.map(|offset| {
            (DVec2::new((index % width).into(), (index / width).into()) + offset)
                / DVec2::new(width.into(), height.into())
        });
        let colours = places.map(|place| {
            glaze(place.x, (1.0 - place.y) / OUTSIDE_MAX_V).as_vec3().map(srgb::to_linear)
        });
        (colours.sum::<glam::Vec3>() / 16.0).to_array()
    };
    Picture { width, height, pixels: (0..width * height).map(pixel).collect() }
}

/// Writes the model, its material and its map into `folder`.
pub fn write(folder: &Path) -> Result<(), Box<dyn std::error::Error>> {
    std::fs::write(folder.join("vase.obj"), model()?)?;
    std::fs::write(folder.join("vase.mtl"), "newmtl porcelain\nmap_Kd vase_glaze.png\n")?;
    Ok(map().publish(&Picture::destination(&folder.join("vase_glaze.png"))?)?)
}
