//! `octex paint` and `octex undo`.

use glam::DVec3;
use octex_octree::Filter;
use octex_tests::*;
use serde_json::{Value, json};

use crate::harness::*;

/// How far a painted value may be from the value that was asked for.
///
/// In these tests version 1 is out by at most 7.4e-5, because the filter takes in a trace of the
/// edge of a dab. One 8-bit step in the storage of any of these values, other than zero, is at
/// least 3.9e-3.
const TOLERANCE: f32 = 2e-4;

/// Writes a stroke file with one small dab, in column `x` of the middle row of `c.json`'s picture.
fn write_dab(workshop: &Workshop, name: &str, x: f64, mut stroke: Value) {
    let camera = read_json(workshop, "c.json");
    stroke["points"] = json!([[x, 16]]);
    stroke["radius"] = json!(2.5);
    workshop.write(name, json!({"camera": camera, "strokes": [stroke]}).to_string());
}

/// Returns every channel of `t.otx` at the place where a dab in column `x` lands.
fn values_under_dab(workshop: &Workshop, x: f64) -> Vec<f32> {
    let query = square(DVec3::new(x / 16.0 - 0.5, 0.5, 0.0), DVec3::Z, 0.0);
    numbers(&workshop.open("t.otx"), Filter::Linear, [query])
}

#[test]
fn a_picture_painted_over_comes_back_in_the_same_place_through_either_lens() {
    for lens in ["", " --orthographic"] {
        let workshop = card();
        octex(&workshop, "convert m.obj -o base.otx --depth 5");
        let render = format!("render t.otp m.obj -o view.png --size 64 --view unlit{lens}");
        octex(&workshop, "paint m.obj -o t.otp --base base.otx");
        octex(&workshop, &render);
        let before = Rendering::read(&workshop, "view.png");
        assert_ne!(before.pixel(32, 26), [255, 0, 0]);
        assert_eq!(before.pixel(24, 40), [0, 255, 0]);

        // The new layer is red in its top half, and clear in its bottom half.
        let layer = Map::new(128, |_, y| [255, 0, 0, if y < 64 { 255 } else { 0 }]);
        layer.save(&workshop.path("view.png"));
        octex(&workshop, "paint m.obj -o t.otp --base t.otp --image view.png");
        octex(&workshop, &render);
        let after = Rendering::read(&workshop, "view.png");
        assert_eq!(after.pixel(32, 26), [255, 0, 0]);
        assert_eq!(after.pixel(24, 40), before.pixel(24, 40));
    }
}

#[test]
fn inputs_are_painted_in_the_order_given_and_into_the_channels_named() {
    let workshop = card();
    write_dab(
        &workshop,
        "s.json",
        16.0,
        json!({"color": "#ff0000", "channels": {"roughness": 0.2}}),
    );
    Map::plain([0, 0, 255]).save(&workshop.path("blue.png"));
    Map::plain([204; 3]).save(&workshop.path("grey.png"));
    // Colour is stored as an 8-bit square root, so the nearest value to a half has the code 180.
    let half = (180.0f32 / 255.0).powi(2);
    for (inputs, expected) in [
        ("--strokes s.json --image blue.png", [0.0, 0.0, 1.0, 0.2]),
        ("--image blue.png --strokes s.json --image roughness=grey.png", [1.0, 0.0, 0.0, 0.8]),
        ("--image blue.png --mode multiply --opacity 0.5", [half, half, 1.0, 0.6]),
    ] {
        octex(
            &workshop,
            &format!("paint m.obj -o t.otx --fill 1 --fill roughness=0.6 --camera c.json {inputs}"),
        );
        assert_near(&values_under_dab(&workshop, 16.0), &expected, TOLERANCE);
    }
}

#[test]
fn commands_that_paint_one_file_at_once_all_land_and_can_be_undone() {
    let workshop = card();
    octex(&workshop, "paint m.obj -o t.otp --fill clear");
    let blank = workshop.read("t.otp");
    let columns = [10.0, 16.0, 22.0];
    std::thread::scope(|scope| {
        for x in columns {
            let workshop = &workshop;
            write_dab(workshop, &format!("{x}.json"), x, json!({"color": 1}));
            let arguments = format!("paint m.obj -o t.otp --base t.otp --strokes {x}.json");
            scope.spawn(move || assert!(run(workshop, &arguments).status.success()));
        }
    });
    octex(&workshop, "convert t.otp -o t.otx --codec zip");
    for x in columns {
        assert_near(&values_under_dab(&workshop, x), &[1.0; 4], TOLERANCE);
    }
    assert!(octex(&workshop, "info t.otp").contains("undo 3"));
    octex(&workshop, "undo t.otp --steps 3");
    assert!(workshop.read("t.otp") == blank);
}

#[test]
fn a_pose_is_painted_and_rendered_by_its_rest_model_however_its_quads_split() {
    let workshop = card();
    let quad = |second_corner: &str| {
        format!("v 0 0 0\nv {second_corner} 0\nv 1 1 0\nv 0 1 0\nf 1 2 3 4\n")
    };
    workshop.write("pose.obj", quad("0.4 0.6"));
    workshop.write("rest.obj", quad("1 0"));
    write_dab(&workshop, "s.json", 10.0, json!({"color": 0}));
    octex(&workshop, "paint pose.obj --rest rest.obj -o t.otx --strokes s.json");
    octex(&workshop, "render t.otx pose.obj --rest rest.obj -o p.png --camera c.json --view unlit");
    let picture = Rendering::read(&workshop, "p.png");
    // The black dab is five pixels wide, so the filter takes in a trace of the surrounding white.
    assert_pixel(picture.pixel(9, 15), [10; 3]);
    assert_eq!(picture.pixel(16, 9), [255; 3]);
}

#[test]
fn bad_paint_is_refused_in_one_line_and_changes_no_file() {
    let workshop = card();
    octex(&workshop, "paint m.obj -o t.otp --fill 1");
    octex(&workshop, "convert m.obj -o t.otx --depth 3");
    write_dab(&workshop, "gloss.json", 16.0, json!({"channels": {"gloss": 1}}));
    write_dab(&workshop, "erase.json", 16.0, json!({"mode": "erase"}));
    workshop.write("far.obj", "v 0 0 9\nv 1 0 9\nv 0 1 9\nf 1 2 3\n");
    workshop.write("wide.json", workshop.read_text("c.json").replacen("32", "64", 1));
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
    write_dab(&workshop, "s.json", 1.0, json!({"color": 0}));
    octex(&workshop, "paint m.obj -o t.otp");
    let before = workshop.read("t.otp");
    let output = run(&workshop, "paint m.obj -o t.otp --base t.otp --strokes s.json");
    assert!(output.status.success() && workshop.read("t.otp") == before);
    assert!(stderr_of(&output).starts_with("warning: s.json: strokes[0]: no paint landed"));
}
