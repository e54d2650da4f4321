//! A vase. Its wall is thin, with a pattern outside and a plain glaze inside, and its UVs have a seam.

use std::f64::consts::{PI, TAU};
use std::fmt::Write;
use std::path::Path;

use glam::{DVec2, DVec3};
use octex_formats::Picture;
use octex_octree::srgb;

/// Radius and height, from the foot to the lip.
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
const WALL: f64 = 0.008;
const AROUND: usize = 64;
const ROWS: usize = 40;
/// The outside takes the map's v from 0 to this.
const OUTSIDE: f64 = 0.9;

const WHITE: DVec3 = DVec3::new(0.96, 0.95, 0.91);
const COBALT: DVec3 = DVec3::new(0.08, 0.17, 0.50);
const WASH: DVec3 = DVec3::new(0.42, 0.56, 0.80);
const GOLD: DVec3 = DVec3::new(0.86, 0.66, 0.24);
const RED: DVec3 = DVec3::new(0.72, 0.18, 0.11);

fn profile(t: f64) -> DVec2 {
    crate::spline(&PROFILE, t)
}

fn model() -> Result<String, std::fmt::Error> {
    let outside = (0..=ROWS).map(|row| row as f64 / ROWS as f64).map(|t| (profile(t), OUTSIDE * t));
    let inside = (1..=ROWS / 2).rev().map(|row| 2.0 * row as f64 / ROWS as f64).map(|t| {
        (
            profile(t) + (profile(t + 0.01) - profile(t - 0.01)).normalize().perp() * WALL,
            0.99 - 0.085 * t,
        )
    });
    let ends = [(DVec2::ZERO, 0.0), (DVec2::new(0.0, 0.06), 0.995)];
    let rings: Vec<(DVec2, f64)> =
        ends[..1].iter().copied().chain(outside).chain(inside).chain([ends[1]]).collect();
    let mut text =
        String::from("# Made by tools/examples/make_samples\nmtllib vase.mtl\nusemtl porcelain\n");
    for (point, v) in &rings {
        for u in (0..=AROUND).map(|step| step as f64 / AROUND as f64) {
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
        .flat_map(|ring| (1..=AROUND).map(move |step| ring * (AROUND + 1) + step))
    {
        let [a, b, c, d] = [first, first + 1, first + AROUND + 2, first + AROUND + 1];
        writeln!(text, "f {a}/{a} {b}/{b} {c}/{c} {d}/{d}")?;
    }
    Ok(text)
}

/// From −1 to 1 across each of `count` repeats.
fn repeat(u: f64, count: f64) -> f64 {
    (u * count).rem_euclid(1.0) * 2.0 - 1.0
}

/// An outlined shape, from a function that is negative inside it.
fn inked(distance: f64, line: f64, fill: DVec3) -> Option<DVec3> {
    (distance < 0.0).then_some(if distance > -line { COBALT } else { fill })
}

fn flower(at: DVec2) -> Option<DVec3> {
    let reach = at.length();
    let angle = at.to_angle();
    let petals = |count: f64, turn: f64, size: f64| {
        reach - size * (0.72 + 0.28 * (count * angle / 2.0 + turn).cos().abs().sqrt())
    };
    let vein = |count: f64, turn: f64| (count * angle / 2.0 + turn).cos().abs() < 0.16;
    inked(reach - 0.13, 0.025, GOLD)
        .or_else(|| inked(petals(8.0, 0.0, 0.38), 0.03, if vein(8.0, 0.0) { COBALT } else { RED }))
        .or_else(|| {
            inked(petals(12.0, 0.0, 0.62), 0.03, if vein(12.0, 0.0) { COBALT } else { WHITE })
        })
        .or_else(|| {
            inked(
                petals(12.0, PI / 2.0, 0.86),
                0.035,
                if vein(12.0, PI / 2.0) { COBALT } else { WASH },
            )
        })
}

fn body(u: f64, y: f64) -> Option<DVec3> {
    let at = DVec2::new(repeat(u, 5.0) * 1.25, y);
    let between = DVec2::new(1.25 - at.x.abs(), y.abs());
    let leaf = |centre: DVec2, turn: f64| {
        let local = DVec2::from_angle(-turn).rotate(between - centre);
        inked(
            local.y.abs() - 0.075 + 1.9 * local.x * local.x,
            0.02,
            if local.y.abs() < 0.01 { COBALT } else { WASH },
        )
    };
    flower(at).or_else(|| inked(between.length() - 0.09, 0.025, RED)).or_else(|| {
        [(0.0, 0.33, PI / 2.0), (0.2, 0.62, 0.8), (0.48, 0.84, 0.35), (0.0, 0.8, PI / 2.0)]
            .into_iter()
            .find_map(|(x, y, turn)| leaf(DVec2::new(x, y), turn))
    })
}

fn waves(u: f64, y: f64) -> Option<DVec3> {
    let rows = [-1.0, 0.0, 1.0, 2.0, 3.0]
        .map(|row| DVec2::new(repeat(u + row / 40.0, 20.0), (y * 3.0 - row) * 0.55).length());
    let reach = rows.into_iter().find(|&reach| reach < 1.0)?;
    Some(if (reach * 4.0).fract() > 0.62 {
        COBALT
    } else if reach < 0.25 {
        WASH
    } else {
        WHITE
    })
}

fn blades(u: f64, y: f64, count: f64) -> Option<DVec3> {
    let edge = |u: f64, height: f64| repeat(u, count).abs() - (1.0 - (y / height).powi(3)) * 0.95;
    let fill = if repeat(u, count).abs() < 0.06 { COBALT } else { WASH };
    inked(edge(u, 0.85), 0.16, fill).or_else(|| inked(edge(u + 0.5 / count, 1.0), 1.0, COBALT))
}

/// In sRGB, at a height `t` along the profile.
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

fn map() -> Picture {
    let width = 1536;
    let height = 1024;
    let pixel = |index: u32| {
        let within = (0..16).map(|sample| {
            DVec2::new(f64::from(sample % 4) + 0.5, f64::from(sample / 4) + 0.5) / 4.0
        });
        let places = within.map(|within| {
            (DVec2::new((index % width).into(), (index / width).into()) + within)
                / DVec2::new(width.into(), height.into())
        });
        let colours = places
            .map(|place| glaze(place.x, (1.0 - place.y) / OUTSIDE).as_vec3().map(srgb::to_linear));
        (colours.sum::<glam::Vec3>() / 16.0).to_array()
    };
    Picture { width, height, pixels: (0..width * height).map(pixel).collect() }
}

pub fn write(folder: &Path) -> Result<(), Box<dyn std::error::Error>> {
    std::fs::write(folder.join("vase.obj"), model()?)?;
    std::fs::write(folder.join("vase.mtl"), "newmtl porcelain\nmap_Kd vase_glaze.png\n")?;
    Ok(map().publish(&Picture::destination(&folder.join("vase_glaze.png"))?)?)
}
