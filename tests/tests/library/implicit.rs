//! Implicit models, from their files to their textures.

use std::path::{Path, PathBuf};

use fastrand::Rng;
use glam::{DVec3, Vec3};
use octex_formats::{Colour, ConvertOptions, ModelOptions, Shape, SolidOptions};
use octex_geometry::{Implicit, Ray};
use octex_octree::{Filter, Result, Texture};
use octex_paint::{Input, Job};
use octex_tests::*;

/// Writes `m.json`, an implicit model that has this shape.
fn write_model(workshop: &Workshop, shape: &str) -> PathBuf {
    workshop.write("m.json", format!(r#"{{"implicit": {shape}}}"#))
}

fn read_shape(workshop: &Workshop, shape: &str) -> Result<Implicit> {
    let shape = Shape::read(&write_model(workshop, shape), None, &ModelOptions::default())?;
    Ok(shape.body().implicit().unwrap().clone())
}

#[test]
fn each_kind_of_shape_is_where_its_formula_says() {
    let workshop = Workshop::default();
    Map::new(2, |x, _| [255 * x as u8]).save(&workshop.path("slope.png"));
    workshop.write("ramp.raw", Vec::from_iter((0..64).map(|index| 80 * (index / 4 % 4) as u8)));
    workshop.write("ball.json", r#"{"implicit": {"sphere": {"radius": 1}}}"#);
    let upright = r#""from": [0, 0, 0], "to": [0, 2, 0], "radius": 1"#;
    let sideways = r#""from": [-0.5, 0, 0], "to": [1.5, 0, 0], "radius": 1"#;
    let unit_box = r#""min": [0, 0, -0.5], "max": [1, 1, 0.5]"#;
    // Each shape is listed with the height of its top above the point (0.5, 0, 0).
    for (shape, height) in [
        (r#"{"ellipsoid": {"radii": [1, 2, 3]}}"#.into(), 3f64.sqrt()),
        (format!(r#"{{"cylinder": {{{upright}}}}}"#), 2.0),
        (format!(r#"{{"cone": {{{upright}}}}}"#), 1.0),
        (format!(r#"{{"cone": {{{sideways}, "top_radius": 2}}}}"#), 1.5),
        (format!(r#"{{"paraboloid": {{{upright}}}}}"#), 1.5),
        (format!(r#"{{"hyperboloid": {{{sideways}, "waist": 0.3}}}}"#), 0.3),
        (r#"{"quadric": {"xx": 1, "yy": 1, "zz": 1, "xy": 1, "constant": -1.75}}"#.into(), 1.0),
        (format!(r#"{{"heights": {{"image": "slope.png", {unit_box}}}}}"#), 0.5),
        (format!(r#"{{"heights": {{"values": [[0, 0.2, 0], [0, 0.4, 0]], {unit_box}}}}}"#), 0.3),
        (format!(r#"{{"isosurface": {{"volume": "ramp.raw", "sizes": [4, 4, 4], "level": 120, "inside": "below", {unit_box}}}}}"#), 0.5),
        (r#"{"transform": {"shape": {"file": "ball.json"}, "scale": [3, 1, 1], "rotate": [0, 0, 90], "translate": [0.5, 1, 0]}}"#.into(), 4.0),
    ] {
        let ray = Ray { origin: DVec3::new(0.5, 9.0, 0.0), direction: -DVec3::Y };
        let hit = read_shape(&workshop, &shape).unwrap().first_hit(&ray, 99.0).unwrap();
        assert!((9.0 - hit.distance - height).abs() < 1e-4, "{shape}: {}", 9.0 - hit.distance);
    }
}

#[test]
fn a_bad_shape_is_refused_with_its_place() {
    let workshop = Workshop::default();
    let ball = r#"{"sphere": {"radius": 1}}"#;
    workshop.write("back.json", r#"{"implicit": {"union": [{"file": "m.json"}]}}"#);
    // Each file includes the next four times, which makes 4¹² shapes in all.
    for level in 0..20 {
        let next = format!(r#"{{"file": "{}.json"}}"#, level + 1);
        workshop.write(
            &format!("{level}.json"),
            format!(r#"{{"implicit": {{"union": [{next}, {next}, {next}, {next}]}}}}"#),
        );
    }
    workshop.write("12.json", format!(r#"{{"implicit": {ball}}}"#));
    let nested = |depth| format!("{}{ball}{}", r#"{"union": ["#.repeat(depth), "]}".repeat(depth));
    for (shape, cause) in [
        (
            format!(r#"{{"union": [{ball}, {{"plane": {{"normal": [0, 1, 0]}}}}]}}"#),
            "implicit.union[1]: the shape is unbounded",
        ),
        (
            format!(r#"{{"subtract": [{ball}, {{"sphere": {{"radius": 2}}}}]}}"#),
            "implicit: the shape is empty",
        ),
        (r#"{"union": [{"sphere": {"radius": -1}}]}"#.into(), "implicit.union[0]: `radius`"),
        (r#"{"sphere": {"centre": [0, 0, 0], "radius": 1}}"#.into(), "did you mean `center`"),
        (r#"{"file": "back.json"}"#.into(), "back.json: implicit.union[0]: \"m.json\" leads back"),
        (r#"{"file": "0.json"}"#.into(), "past the limit of 20000"),
        (nested(40), "nested past the limit of 32"),
        (nested(4000), "nested past the limit of 32"),
    ] {
        assert_fails_with(read_shape(&workshop, &shape), &[".json: ", cause]);
    }
}

#[test]
fn paint_stays_on_the_side_of_a_thin_shell_that_the_camera_sees() {
    let workshop = Workshop::default();
    let shell = r#"{"subtract": [{"sphere": {"radius": 1}}, {"sphere": {"radius": 0.9999}}]}"#;
    let shade = r#"{"box": {"min": [0, -1, 1.2], "max": [1, 1, 1.2001]}}"#;
    let mut job = Job::new(
        write_model(&workshop, &format!(r#"{{"union": [{shell}, {shade}]}}"#)),
        workshop.path("t.otx"),
    );
    let camera = r#"{"eye": [0, 0, 5], "target": [0, 0, 0], "up": [0, 1, 0], "fov_y": 30, "width": 128, "height": 128}"#;
    let strokes = format!(
        r##"{{"camera": {camera}, "strokes": [{{"points": [[64, 64]], "radius": 99, "color": "#ff0000", "hardness": 1}}]}}"##
    );
    job.inputs.push(Input::Strokes(workshop.write("s.json", strokes)));
    job.run(&()).unwrap();
    let texture = workshop.open("t.otx");
    let seen = DVec3::new(-0.6, 0.0, 0.8);
    let hidden = DVec3::new(0.28, 0.0, 0.96);
    // The queries are outside the shell, inside it, behind the shade, and on the far side.
    let queries = [(seen, seen), (seen, -seen), (hidden, hidden), (-seen, -seen)]
        .map(|(point, normal)| square(point, normal, 0.0));
    let actual = colours(&texture, Filter::Linear, queries);
    assert!(worst(&actual, [Vec3::X, Vec3::ONE, Vec3::ONE, Vec3::ONE]) < 2.0);
}

#[test]
fn a_texture_goes_from_a_mesh_to_an_implicit_model_and_back() {
    let workshop = Workshop::default();
    let mut rng = Rng::with_seed(1);
    let options = cells(1.0 / 32.0, 0.0);
    let original =
        workshop.bake(&[(Patch::sphere(), Map::new(64, |_, y| [4 * y as u8, 90, 200]))], &options);
    let mesh = workshop.path("m.obj");
    let implicit = write_model(&workshop, r#"{"sphere": {"radius": 1}}"#);
    let rebake = |texture: &Texture, old_model: &Path, new_model: &Path, name: &str| {
        let output = workshop.path(name);
        octex_formats::rebake(texture, [old_model, new_model], None, &output, &options, &())
            .unwrap();
        workshop.open(name)
    };
    let on_implicit = rebake(&original, &mesh, &implicit, "implicit.otx");
    let back_on_mesh = rebake(&on_implicit, &implicit, &mesh, "back.otx");
    let queries = Vec::from_iter(
        (0..500).map(|_| direction(&mut rng)).map(|normal| square(normal, normal, 0.0)),
    );
    let expected = colours(&original, Filter::Linear, queries.clone());
    for texture in [&on_implicit, &back_on_mesh] {
        assert!(worst(&colours(texture, Filter::Linear, queries.clone()), expected.clone()) < 6.0);
    }
}

#[test]
fn paint_comes_from_the_nearest_point_of_an_implicit_model_that_no_normal_leads_to() {
    let workshop = Workshop::default();
    let mut options = cells(0.1, 0.0);
    let ball = workshop.write("ball.json", r#"{"implicit": {"sphere": {"radius": 1}}}"#);
    options.source.fill = Some(Colour([0.0, 1.0, 0.0]));
    let old = workshop.convert(&ball, "old.otx", &options);
    let cube = write_model(&workshop, r#"{"box": {"min": [-1, -1, -1], "max": [1, 1, 1]}}"#);
    octex_formats::rebake(
        &old,
        [&ball, &cube],
        Some(0.8),
        &workshop.path("t.otx"),
        &cells(0.1, 0.0),
        &(),
    )
    .unwrap();
    let corner = [square(DVec3::new(0.95, 0.95, 1.0), DVec3::Z, 0.0)];
    let actual = colours(&workshop.open("t.otx"), Filter::Linear, corner);
    assert!(worst(&actual, [Vec3::Y]) < 1.0);
}

#[test]
fn a_volume_that_was_cut_down_for_an_implicit_model_has_every_cell_that_it_needs() {
    let workshop = Workshop::default();
    let model =
        write_model(&workshop, r#"{"cone": {"from": [0, 0, 0], "to": [1, 2, 0], "radius": 1}}"#);
    let mut options = octex_formats::ZerobitOptions::default();
    options.models = vec![model.clone()];
    options.volume.sizes = Some([64; 3]);
    let encoded = octex_formats::encode_zerobit(
        "marble".as_ref(),
        &workshop.path("v.zb"),
        octex_formats::Target::Ratio(0.05),
        &options,
        &(),
    )
    .unwrap();
    assert!((100..2000).contains(&encoded.cells), "{}", encoded.cells);
    // The conversion fails if it needs a cell that the volume lacks.
    let volume = SolidOptions::new(workshop.path("v.zb"));
    octex_formats::convert_volume(
        &volume,
        Some(&model),
        &workshop.path("t.otx"),
        &cells(0.02, 0.0),
        &(),
    )
    .unwrap();
}

#[test]
fn a_fill_alone_prunes_to_almost_nothing() {
    let workshop = Workshop::default();
    let mut options = ConvertOptions::default();
    options.source.fill = Some(Colour([0.0, 1.0, 0.0]));
    let texture = workshop.convert(
        &write_model(&workshop, r#"{"sphere": {"radius": 1}}"#),
        "t.otx",
        &options,
    );
    assert!(texture.file_bytes() < 20_000);
    let actual = colours(&texture, Filter::Linear, [square(DVec3::X, DVec3::X, 0.0)]);
    assert!(worst(&actual, [Vec3::Y]) < 0.01);
}
