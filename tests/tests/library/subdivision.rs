//! Subdivision surfaces, on cages whose limit surfaces are known.

use std::path::PathBuf;

use glam::DVec3;
use octex_formats::{ModelOptions, Shape};
use octex_geometry::{Mesh, Surface};
use octex_octree::Filter;
use octex_tests::*;

/// Writes the cube from −1 to 1, with each corner coloured by its position, and then the OBJ
/// statements in `tags`.
fn write_cube(workshop: &Workshop, tags: &str) -> PathBuf {
    let corner = |bits: u32| [0, 1, 2].map(|axis| (bits >> axis & 1) as i32);
    let points = (0..8)
        .map(corner)
        .map(|[x, y, z]| format!("v {} {} {} {x} {y} {z}\n", 2 * x - 1, 2 * y - 1, 2 * z - 1));
    let faces = "f 1 3 4 2\nf 5 6 8 7\nf 1 2 6 5\nf 3 7 8 4\nf 1 5 7 3\nf 2 4 8 6\n";
    workshop.write("cube.obj", String::from_iter(points) + faces + tags)
}

/// Returns options for `subdiv` levels of subdivision.
fn subdivided_by(subdiv: u8, on_cage: bool) -> ModelOptions {
    let mut options = ModelOptions::default();
    options.subdiv = Some(subdiv);
    options.on_cage = on_cage;
    options
}

fn has_point(mesh: &Mesh, point: DVec3) -> bool {
    mesh.points.iter().any(|vertex| vertex.distance(point) < 1e-5)
}

#[test]
fn every_level_of_a_cube_lies_on_its_limit_surface() {
    let workshop = Workshop::default();
    for level in 1..4 {
        let shape =
            Shape::read(&write_cube(&workshop, ""), None, &subdivided_by(level, false)).unwrap();
        let mesh = shape.mesh().unwrap();
        assert_eq!(mesh.triangles.len(), 12 << (2 * level));
        assert!(has_point(mesh, DVec3::splat(0.5)) && has_point(mesh, DVec3::X * 68.0 / 81.0));
        assert!(mesh.parts().all(|part| mesh.area_normal(part).dot(mesh.corners(part)[0]) > 0.0));
    }
}

#[test]
fn creases_keep_a_face_flat_and_a_corner_in_its_place() {
    let workshop = Workshop::default();
    let model = write_cube(&workshop, "t crease 8/1/0 4 5 5 7 7 6 6 4 10\nt corner 1/1/0 0 10\n");
    let shape = Shape::read(&model, None, &subdivided_by(2, false)).unwrap();
    let mesh = shape.mesh().unwrap();
    assert_eq!(mesh.points.iter().filter(|point| (point.z - 1.0).abs() < 1e-6).count(), 25);
    assert!(has_point(mesh, DVec3::NEG_ONE));
    assert!(has_point(mesh, DVec3::new(2.0, 2.0, 3.0) / 3.0));
}

#[test]
fn an_open_grid_keeps_its_border_and_its_map() {
    let workshop = Workshop::default();
    let model = workshop.model(&[(
        Patch::new(3, 2, |uv| uv.extend(0.0)),
        Map::noise(8, &mut fastrand::Rng::with_seed(1)),
    )]);
    let mut options = cells(1.0 / 32.0, 0.0);
    let points = || {
        (0..100).map(|index| {
            square(
                DVec3::new(f64::from(index % 10), f64::from(index / 10), 0.0) / 9.0,
                DVec3::Z,
                0.0,
            )
        })
    };
    let flat = colours(&workshop.convert(&model, "flat.otx", &options), Filter::Linear, points());
    options.source.model = subdivided_by(2, false);
    let subdivided = workshop.convert(&model, "fine.otx", &options);
    assert!(worst(&flat, colours(&subdivided, Filter::Linear, points())) < 3.0);
}

#[test]
fn a_texture_on_the_cage_holds_at_another_level() {
    let workshop = Workshop::default();
    let model = write_cube(&workshop, "");
    let mut options = cells(1.0 / 32.0, 0.0);
    options.source.model = subdivided_by(3, true);
    let texture = workshop.convert(&model, "t.otx", &options);
    let shape = Shape::read(&model, None, &subdivided_by(1, true)).unwrap();
    let rest = shape.mesh().unwrap();
    let limit_surface = shape.pose().unwrap();
    assert_eq!(rest.bounds().max, DVec3::ONE);
    assert_eq!(rest.parts().map(|part| rest.area(part)).sum::<f64>(), 24.0);
    // Colours are subdivided as points are, so each colour encodes its place on the limit surface.
    let actual = colours(
        &texture,
        Filter::Linear,
        rest.points.iter().map(|&point| square(point, point, 0.0)),
    );
    for (colour, point) in zip_exact(actual, &limit_surface.points) {
        assert!((colour.as_dvec3() * 2.0 - 1.0).distance(*point) < 0.03, "{colour} at {point}");
    }
}

#[test]
fn a_texture_on_the_cage_is_baked_again_by_the_smooth_shape() {
    let workshop = Workshop::default();
    let model = write_cube(&workshop, "");
    let mut options = cells(1.0 / 32.0, 0.0);
    options.source.model = subdivided_by(2, true);
    let texture = workshop.convert(&model, "t.otx", &options);
    options.source.model = subdivided_by(2, false);
    octex_formats::rebake(&texture, [&model; 2], None, &workshop.path("u.otx"), &options, &())
        .unwrap();
    let smooth = workshop.open("u.otx");
    let corner = DVec3::splat(0.5);
    let colour = colours(&smooth, Filter::Linear, [square(corner, corner, 0.0)])[0];
    assert!(colour.as_dvec3().distance(DVec3::splat(0.75)) < 0.03, "{colour}");
}

#[test]
fn too_many_levels_are_refused_at_once() {
    let workshop = Workshop::default();
    let model = workshop.model(&[(Patch::sphere(), Map::plain([0; 3]))]);
    assert_fails_with(Shape::read(&model, None, &subdivided_by(10, false)), &["over the limit"]);
}
