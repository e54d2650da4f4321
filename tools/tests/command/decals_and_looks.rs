//! Implicit models, decals, looks and sequences.

use glam::{DVec3, Vec3};
use octex_octree::Filter;
use octex_tests::*;

use crate::harness::*;

const BALL: &str = r#"{"implicit": {"sphere": {"radius": 1}}}"#;

#[test]
fn a_look_is_rendered_on_an_implicit_model_at_the_chosen_frame() {
    let workshop = Workshop::default();
    workshop.write("ball.json", BALL);
    workshop.write("d.toml", "[[decal]]\nimage = 'f.#.png'\nmapping = 'triplanar'");
    workshop.write("l.toml", "texture = 't.#.otx'\nframes = '1-2'");
    workshop.write(
        "mirror.toml",
        "extends = 'l.toml'\nreflectance = 1\n[environment]\nimage = 'sky.png'",
    );
    for (name, colour) in
        [("f.1.png", [255, 0, 0]), ("f.2.png", [0, 0, 255]), ("sky.png", [0, 200, 0])]
    {
        Map::plain(colour).save(&workshop.path(name));
    }
    let summary =
        octex(&workshop, "convert ball.json -o t.#.otx --decals d.toml --frames 1-2 --depth 3");
    assert_eq!(summary.lines().count(), 2);
    octex(&workshop, "look l.toml -o l.otl");
    assert!(octex(&workshop, "look mirror.toml -o mirror.otl").contains("environment"));
    for (arguments, expected) in [
        ("l.otl --view unlit", [255, 0, 0]),
        ("l.otl --view unlit --frame 2", [0, 0, 255]),
        ("mirror.otl", [0, 200, 0]),
    ] {
        octex(&workshop, &format!("render {arguments} ball.json -o p.png --size 9x9"));
        assert_eq!(Rendering::read(&workshop, "p.png").pixel(4, 4), expected, "{arguments}");
    }
    assert_refused(
        &workshop,
        &[
            ("export t.1.otx ball.json -o out.png", "an implicit model has neither"),
            ("convert ball.json -o t.##.otx", "needs --frames"),
            (
                "convert ball.json -o t.#.otx --decals d.toml --frames 1-3",
                "d.toml: line 1: frame 3 is missing",
            ),
            ("convert l.otl -o t.otx", "not a model"),
            ("look l.toml -o t.1.otx", "must end in .otl"),
            ("render l.toml ball.json -o p.png", "octex look"),
        ],
    );
}

#[test]
fn a_batch_makes_a_sequence_once_and_again_if_a_frame_is_lost() {
    let workshop = card();
    for frame in 1..=2 {
        Map::plain([frame; 3]).save(&workshop.path(&format!("f.{frame}.png")));
    }
    workshop.write(
        "j.toml",
        "[[asset]]\nmodel = 'm.obj'\noutput = 't.#.otx'\n\
         map = 'f.#.png'\nframes = '1-2'\ndepth = 2",
    );
    // This runs the batch, and returns when the first frame was last written.
    let run_batch = || {
        assert!(run(&workshop, "batch j.toml").status.success());
        workshop.path("t.1.otx").metadata().unwrap().modified().unwrap()
    };
    let first_written = run_batch();
    assert_eq!(run_batch(), first_written);
    std::fs::remove_file(workshop.path("t.2.otx")).unwrap();
    assert!(run_batch() > first_written && workshop.path("t.2.otx").exists());
}

#[test]
fn a_bare_mesh_is_white_under_its_decals() {
    let workshop = Workshop::default();
    workshop.write("m.obj", "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nf 1 2 3 4");
    workshop.write("d.toml", "[[decal]]\ncolor = '#ff0000'\nsize = 0.4");
    octex(&workshop, "convert m.obj -o t.otx --decals d.toml --depth 5");
    let queries = [0.5, 0.1].map(|x| square(DVec3::new(x, 0.5, 0.0), DVec3::Z, 0.0));
    let actual = colours(&workshop.open("t.otx"), Filter::Linear, queries);
    // Pure red and white are stored exactly, and version 1 returns them to within 1.2e-7.
    assert!(worst(&actual, [Vec3::X, Vec3::ONE]) < 0.01);
}
