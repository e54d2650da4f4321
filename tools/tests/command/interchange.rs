//! Exchanging work with other programs: USD stages, UDIM sets and exported maps.

use glam::DVec3;
use octex_tests::*;

use crate::harness::*;

/// A subdivision surface whose one variant is red, with a camera that faces it.
const STAGE: &str = r#"#usda 1.0
def Mesh "Tent" (prepend variantSets = "look") {
    point3f[] points = [(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0), (0, 0, 2)]
    int[] faceVertexCounts = [3, 3, 3, 3]
    int[] faceVertexIndices = [0, 1, 4, 1, 2, 4, 2, 3, 4, 3, 0, 4]
    variantSet "look" = {
        "red" {
            color3f[] primvars:displayColor = [(1, 0, 0)]
        }
    }
}
def Camera "Eye" {
    double3 xformOp:translate = (0, 0, 12)
    uniform token[] xformOpOrder = ["xformOp:translate"]
}
"#;

/// Runs a command that must succeed with exactly one warning, and returns the warning.
#[track_caller]
fn warning(workshop: &Workshop, arguments: &str) -> String {
    let output = run(workshop, arguments);
    let message = stderr_of(&output);
    assert!(output.status.success() && message.lines().count() == 1, "{message}");
    message
}

#[test]
fn a_texture_remembers_how_its_stage_was_read() {
    let workshop = Workshop::default();
    workshop.write("s.usda", STAGE);
    let message = warning(
        &workshop,
        "convert s.usda -o t.otx --variant look=red --depth 4 --preview p.png --size 8",
    );
    assert!(message.contains("--subdiv"), "{message}");
    octex(
        &workshop,
        "convert s.usda -o t.otx --variant look=red --subdiv 2 --depth 4 --tolerance 0",
    );
    assert!(octex(&workshop, "compare t.otx s.usda").contains("worst error  0.0/255"));
    Map::plain([0, 0, 255]).save(&workshop.path("blue.png"));
    octex(&workshop, "paint s.usda --base t.otx -o t.otp --image blue.png --camera s.usda:/Eye");
    for (texture, expected) in [("t.otx", [255, 0, 0]), ("t.otp", [0, 0, 255])] {
        octex(
            &workshop,
            &format!("render {texture} s.usda -o p.png --camera s.usda --size 9 --view unlit"),
        );
        assert_eq!(Rendering::read(&workshop, "p.png").pixel(4, 4), expected);
    }
    octex(&workshop, "render t.otx s.usda -o p.exr --size 9");
    assert!(workshop.read("p.exr").starts_with(b"v/1\x01"));
}

#[test]
fn absent_tiles_overlaps_and_surface_out_of_reach_are_warned_of() {
    let workshop = Workshop::default();

    workshop.model(&[(
        Patch::quad(DVec3::ZERO, DVec3::X * 2.0, DVec3::Y).tiled(2.0),
        Map::plain([9; 3]),
    )]);
    Map::plain([200; 3]).save(&workshop.path("a.1002.png"));
    let message = warning(&workshop, "convert m.obj -o t.otx --depth 4 --map a.<UDIM>.png");
    assert!(message.contains("1001, 1011, 1012"), "{message}");
    assert!(warning(&workshop, "export t.otx m.obj -o all.png").contains("overlap"));
    assert_eq!(octex(&workshop, "export t.otx m.obj -o b.<UDIM>.png --size 8").lines().count(), 4);

    // The card is half as wide as the model above, so half of that model is out of reach.
    let narrow = card();
    octex(&narrow, "convert m.obj -o t.otx --depth 4");
    let wide_model = workshop.path("m.obj");
    let arguments =
        format!("convert {} -o u.otx --from t.otx --from-model m.obj", wide_model.display());
    let message = warning(&narrow, &arguments);
    assert!(message.contains("--reach"), "{message}");
}

#[test]
fn a_mistaken_export_or_import_changes_no_file() {
    let workshop = card();
    octex(&workshop, "convert m.obj -o t.otx --depth 4");
    // An export may replace its own earlier output, so each name is written twice.
    for name in ["out.png", "out.exr", "out.glb"].repeat(2) {
        octex(&workshop, &format!("export t.otx m.obj -o {name} --size 8"));
    }
    Map::plain([1; 3]).save(&workshop.path("original.png"));
    assert_refused(
        &workshop,
        &[
            ("export t.otx m.obj -o m0.png", "m0.png"),
            ("export t.otx m.obj -o original.png", "did not write it"),
            ("export t.otx m.obj -o out.jpg", ".png or .exr"),
            ("export t.otx m.obj -o out.png --channel gloss", "no channel \"gloss\""),
            ("export t.otx m.obj -o a.<UDIM>.glb", "no such token"),
            ("paint m.obj --base t.otx -o t.otx --exported out.png --edited m0.png", "16 by 16"),
            ("convert m.obj -o t.otx --from t.otx --from-model m.obj", "t.otx"),
            ("convert m.obj -o t.otx --map a.<UDIM>.png", "no tile"),
            ("convert m.obj -o t.otx --variant a=b", "only USD"),
        ],
    );
}
