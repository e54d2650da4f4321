//! A toadstool with no UVs, in three named meshes, and a layer to paint on it.

use std::f64::consts::TAU;
use std::fmt::Write;
use std::path::Path;

use glam::{DVec2, DVec3, Vec4};

// Each profile is a list of radii and heights, from the bottom up.
const STEM: [[f64; 2]; 7] = [
    [0.0, 0.0],
    [0.17, 0.01],
    [0.22, 0.12],
    [0.18, 0.30],
    [0.145, 0.48],
    [0.14, 0.60],
    [0.19, 0.68],
];
const GILLS: [[f64; 2]; 3] = [[0.19, 0.68], [0.36, 0.66], [0.52, 0.62]];
const CAP: [[f64; 2]; 6] =
    [[0.52, 0.62], [0.56, 0.67], [0.49, 0.81], [0.34, 0.94], [0.16, 1.01], [0.0, 1.03]];

/// The number of faces around the axis.
const SEGMENTS: usize = 64;

/// The size of the picture that `octex render` makes by default.
const PICTURE_SIZE: [u32; 2] = [800, 600];

/// Returns the text of the OBJ file, in which each profile is revolved about the y axis.
fn model() -> Result<String, std::fmt::Error> {
    let mut text = String::from("# Made by tools/examples/make_samples\n");
    let mut first_vertex = 1;
    for (name, profile, rows) in [("stem", &STEM[..], 20), ("gills", &GILLS, 3), ("cap", &CAP, 22)]
    {
        writeln!(text, "o {name}")?;
        for (row, step) in (0..=rows).flat_map(|row| (0..SEGMENTS).map(move |step| (row, step))) {
            let point = crate::spline(profile, row as f64 / rows as f64);
            let turn = TAU * step as f64 / SEGMENTS as f64;
            // The rim waves up and down, and the whole toadstool leans along x.
            let height = point.y + 0.07 * point.x * point.x * (3.0 * turn).sin();
            let [x, z] = [turn.sin(), turn.cos()].map(|component| component * point.x);
            writeln!(text, "v {:.4} {height:.4} {z:.4}", x + 0.1 * point.y * point.y)?;
        }
        for corner in 0..rows * SEGMENTS {
            let a = first_vertex + corner;
            let b = first_vertex + corner / SEGMENTS * SEGMENTS + (corner + 1) % SEGMENTS;
            // A pole gets triangles. Renderers find no normal for a quad with an edge of no length.
            match (name, corner / SEGMENTS) {
                ("stem", 0) => writeln!(text, "f {a} {} {}", b + SEGMENTS, a + SEGMENTS)?,
                ("cap", row) if row == rows - 1 => writeln!(text, "f {a} {b} {}", b + SEGMENTS)?,
                _ => writeln!(text, "f {a} {b} {} {}", b + SEGMENTS, a + SEGMENTS)?,
            }
        }
        first_vertex += (rows + 1) * SEGMENTS;
    }
    Ok(text)
}

/// Returns the face for the stem at a pixel of the picture, as sRGB with straight alpha.
fn face(pixel: DVec2) -> Vec4 {
    let from_middle = pixel - DVec2::new(384.0, 450.0);
    let mirrored = DVec2::new(from_middle.x.abs(), from_middle.y);
    let coverage = |distance: f64| (0.5 - distance).clamp(0.0, 1.0);
    let eye = |centre: DVec2| {
        coverage((((mirrored - centre) / DVec2::new(0.75, 1.0)).length() - 13.0) * 0.75)
    };
    let smile = coverage(
        (mirrored.distance(DVec2::new(0.0, 8.0)) - 18.0).abs().max(15.0 - mirrored.y + 2.2) - 2.2,
    );
    let ink = DVec3::new(0.16, 0.10, 0.08);
    let blush = 0.7 * (-(mirrored.distance(DVec2::new(48.0, 18.0)) / 15.0).powi(2)).exp();
    let glint_point = DVec2::new((from_middle.x + 3.0).abs(), from_middle.y);
    let glint = coverage(glint_point.distance(DVec2::new(30.0, -11.0)) - 3.5);
    let layers = [
        (DVec3::new(0.95, 0.45, 0.42), blush),
        (ink, eye(DVec2::new(30.0, -6.0)).max(smile)),
        (DVec3::ONE, glint),
    ];
    let composite = layers.iter().fold(Vec4::ZERO, |under, (colour, alpha)| {
        under.lerp(colour.as_vec3().extend(1.0), *alpha as f32)
    });
    if composite.w > 0.004 { (composite / composite.w).with_w(composite.w) } else { Vec4::ZERO }
}

/// Writes the model and the layer into `folder`.
pub fn write(folder: &Path) -> Result<(), Box<dyn std::error::Error>> {
    std::fs::write(folder.join("toadstool.obj"), model()?)?;
    let [width, height] = PICTURE_SIZE;
    let pixels = (0..width * height)
        .map(|index| DVec2::new((index % width).into(), (index / width).into()) + 0.5);
    let bytes =
        Vec::from_iter(pixels.flat_map(|pixel| (face(pixel) * 255.0 + 0.5).as_u8vec4().to_array()));
    let mut encoder =
        png::Encoder::new(std::fs::File::create(folder.join("toadstool_face.png"))?, width, height);
    encoder.set_color(png::ColorType::Rgba);
    Ok(encoder.write_header()?.write_image_data(&bytes)?)
}
