//! `octex paint` and `octex undo`, as a user meets them.

use std::fs;

use glam::DVec3;
use octex_octree::{Filter, Texture};
use octex_tests::*;
use serde_json::{Value, json};

use crate::*;

fn dab(workshop: &Workshop, name: &str, x: f64, mut stroke: Value) {
    let camera: Value =
        serde_json::from_slice(&fs::read(workshop.path("c.json")).unwrap()).unwrap();
    stroke["points"] = json!([[x, 16]]);
    stroke["radius"] = json!(2.5);
    workshop.write(name, json!({"camera": camera, "strokes": [stroke]}).to_string());
}

/// Every channel of `t.otx` in column `x` of the picture of `c.json`, in 100ths.
fn under(workshop: &Workshop, x: f64) -> Vec<i32> {
    let query = square(DVec3::new(x / 16.0 - 0.5, 0.5, 0.0), DVec3::Z, 0.0);
    let values = numbers(&Texture::open(workshop.path("t.otx")).unwrap(), Filter::Linear, [query]);
    values.iter().map(|number| (number * 100.0).round() as i32).collect()
}

#[test]
fn the_walk_through_runs_as_written() {
    let workshop = Workshop::default();
    std::os::unix::fs::symlink(in_repository("samples"), workshop.path("samples")).unwrap();
    let page = fs::read_to_string(in_repository("docs/artists/painting.md"))
        .unwrap()
        .replace(" \\\n    ", " ");
    let (walk, _) = page.split_once("## Projection").unwrap();
    let lines = Vec::from_iter(walk.lines().filter_map(|line| line.strip_prefix("octex ")));
    lines.iter().for_each(|line| drop(octex(&workshop, &line.replace('\'', ""))));
    let (_, pixels) = picture(&workshop, "toadstool.png");
    let count = |test: fn(&&[u8; 3]) -> bool| pixels.iter().filter(test).count();
    assert!(
        count(|&&[r, g, _]| r > 120 && g < 70) > 20_000
            && count(|&&[r, _, b]| r < 70 && b < 60) > 300
    );
    assert_eq!(octex(&workshop, "verify toadstool.otx"), "toadstool.otx: sound\n");
}

#[test]
fn a_picture_painted_over_comes_back_in_the_same_place_through_either_lens() {
    for lens in ["", " --orthographic"] {
        let workshop = card();
        octex(&workshop, "convert m.obj -o base.otx --depth 5");
        let render = format!("render t.otp m.obj -o view.png --size 64 --view unlit{lens}");
        octex(&workshop, "paint m.obj -o t.otp --base base.otx");
        octex(&workshop, &render);
        let before = picture(&workshop, "view.png").1;
        Map::new(128, |_, y| [255, 0, 0, if y < 64 { 255 } else { 0 }])
            .save(&workshop.path("view.png"));
        octex(&workshop, "paint m.obj -o t.otp --base t.otp --image view.png");
        octex(&workshop, &render);
        let after = picture(&workshop, "view.png").1;
        assert!(after[26 * 64 + 32] == [255, 0, 0] && after[40 * 64 + 24] == before[40 * 64 + 24]);
    }
}

#[test]
fn inputs_are_painted_in_the_order_given_and_into_the_channels_named() {
    let workshop = card();
    dab(&workshop, "s.json", 16.0, json!({"color": "#ff0000", "channels": {"roughness": 0.2}}));
    Map::plain([0, 0, 255]).save(&workshop.path("blue.png"));
    Map::plain([204; 3]).save(&workshop.path("grey.png"));
    for (inputs, wanted) in [
        ("--strokes s.json --image blue.png", [0, 0, 100, 20]),
        ("--image blue.png --strokes s.json --image roughness=grey.png", [100, 0, 0, 80]),
        ("--image blue.png --mode multiply --opacity 0.5", [50, 50, 100, 60]),
    ] {
        octex(
            &workshop,
            &format!("paint m.obj -o t.otx --fill 1 --fill roughness=0.6 --camera c.json {inputs}"),
        );
        assert_eq!(under(&workshop, 16.0), wanted, "{inputs}");
    }
}

#[test]
fn commands_that_paint_one_file_at_once_all_land_and_can_be_undone() {
    let workshop = card();
    octex(&workshop, "paint m.obj -o t.otp --fill clear");
    let blank = fs::read(workshop.path("t.otp")).unwrap();
    let places = [10.0, 16.0, 22.0];
    std::thread::scope(|scope| {
        for x in places {
            let workshop = &workshop;
            dab(workshop, &format!("{x}.json"), x, json!({"color": 1}));
            scope.spawn(move || {
                assert!(
                    run(workshop, &format!("paint m.obj -o t.otp --base t.otp --strokes {x}.json"))
                        .status
                        .success()
                )
            });
        }
    });
    octex(&workshop, "convert t.otp -o t.otx --codec zip");
    assert_eq!(places.map(|x| under(&workshop, x)), [[100; 4]; 3]);
    assert!(octex(&workshop, "info t.otp").contains("undo 3"));
    octex(&workshop, "undo t.otp --steps 3");
    assert!(fs::read(workshop.path("t.otp")).unwrap() == blank);
}

#[test]
fn a_pose_is_painted_and_rendered_by_its_rest_model_however_its_quads_split() {
    let workshop = card();
    let quad = |second: &str| format!("v 0 0 0\nv {second} 0\nv 1 1 0\nv 0 1 0\nf 1 2 3 4\n");
    workshop.write("pose.obj", quad("0.4 0.6"));
    workshop.write("rest.obj", quad("1 0"));
    dab(&workshop, "s.json", 10.0, json!({"color": 0}));
    octex(&workshop, "paint pose.obj --rest rest.obj -o t.otx --strokes s.json");
    octex(&workshop, "render t.otx pose.obj --rest rest.obj -o p.png --camera c.json --view unlit");
    let pixels = picture(&workshop, "p.png").1;
    // The dab is only five pixels wide, so the filter takes in a trace of the white around it.
    assert!(pixels[15 * 32 + 9][0] < 25 && pixels[9 * 32 + 16] == [255; 3]);
}

#[test]
fn bad_paint_gets_one_line_and_costs_no_file() {
    let workshop = card();
    octex(&workshop, "paint m.obj -o t.otp --fill 1");
    octex(&workshop, "convert m.obj -o t.otx --depth 3");
    dab(&workshop, "gloss.json", 16.0, json!({"channels": {"gloss": 1}}));
    dab(&workshop, "erase.json", 16.0, json!({"mode": "erase"}));
    workshop.write("far.obj", "v 0 0 9\nv 1 0 9\nv 0 1 9\nf 1 2 3\n");
    workshop.write(
        "wide.json",
        fs::read_to_string(workshop.path("c.json")).unwrap().replacen("32", "64", 1),
    );
    assert_refused(
        &workshop,
        &[
            ("paint m.obj -o t.otp --base t.otp --strokes gloss.json", "strokes[0].channels.gloss"),
            ("paint m.obj -o t.otx --base t.otx --strokes erase.json", "strokes[0].mode"),
            (
                "paint m.obj -o t.otp --base t.otp --image m0.png --camera wide.json",
                "m0.png: the image is 16 by 16",
            ),
            ("paint m.obj -o t.otp --base t.otp --image m0.png", "m0.camera.json"),
            ("paint m.obj -o t.otp --base t.otp --rest far.obj", "not a pose of far.obj"),
            ("paint far.obj -o t.otp --base t.otp", "lies outside"),
            ("paint m.obj -o t.otp --base t.otp --only lid", "no mesh is named \"lid\""),
            ("paint m.obj -o t.otp", "--base to add to it"),
            ("paint m.obj -o m0.png --fill 1", "must end in .otx or .otp"),
            ("convert m.obj -o t.otp", "writes .otx"),
            ("undo t.otp --steps 2", "2 cannot be undone"),
            ("undo t.otx", "only a paint file"),
        ],
    );
}

#[test]
fn paint_that_misses_is_a_warning_and_changes_nothing() {
    let workshop = card();
    dab(&workshop, "s.json", 1.0, json!({"color": 0}));
    octex(&workshop, "paint m.obj -o t.otp");
    let before = fs::read(workshop.path("t.otp")).unwrap();
    let output = run(&workshop, "paint m.obj -o t.otp --base t.otp --strokes s.json");
    assert!(output.status.success() && fs::read(workshop.path("t.otp")).unwrap() == before);
    assert!(
        String::from_utf8(output.stderr)
            .unwrap()
            .starts_with("warning: s.json: strokes[0]: no paint landed")
    );
}
