//! `octex convert`, and the commands that inspect its result.

use std::fs;

use fastrand::Rng;
use octex_tests::*;
use serde_json::Value;

use crate::harness::*;

#[test]
fn views_show_the_values_and_the_level_of_a_pixels_footprint() {
    let workshop = card();
    octex(&workshop, "convert m.obj -o t.otx --depth 6 --tolerance 0");
    octex(&workshop, "render t.otx m.obj -o p.png --camera c.json --view unlit");
    let picture = Rendering::read(&workshop, "p.png");
    assert_eq!(picture.width, 32);
    assert_eq!(picture.pixel(11, 16), [0, 255, 0]);
    assert_eq!(picture.pixel(20, 16), [255; 3]);

    // A pixel is four cells wide, so it reads two levels above the finest, which shows as yellow.
    octex(&workshop, "render t.otx m.obj -o p.png --camera c.json --view levels");
    assert_pixel(Rendering::read(&workshop, "p.png").pixel(11, 16), [215, 197, 43]);
}

#[test]
fn info_describes_the_file_and_its_provenance_record_names_no_folder() {
    let workshop = card();
    let model = workshop.path("m.obj");
    octex(
        &workshop,
        &format!("convert {} -o t.otx --cell-size 1/64 --tolerance 0", model.display()),
    );
    let info: Value = serde_json::from_str(&octex(&workshop, "info t.otx --json")).unwrap();
    assert_eq!(info["cell_size"], 1.0 / 64.0);
    assert_eq!(info["levels"][6]["cells"], 4096);
    assert_eq!(info["bytes"], fs::metadata(workshop.path("t.otx")).unwrap().len());
    assert_eq!(info["record"]["files"][2]["name"], "m0.png");
    assert!(!info["record"].to_string().contains('/'));
    assert!(octex(&workshop, "info t.otx").contains("4,096"));
}

#[test]
fn compare_measures_a_known_error_and_draws_it() {
    let workshop = card();
    Map::plain([0, 100, 255]).save(&workshop.path("a.png"));
    Map::plain([0, 110, 255]).save(&workshop.path("b.png"));
    octex(&workshop, "convert m.obj -o t.otx --map a.png --precision float");
    let report =
        octex(&workshop, "compare t.otx m.obj --map b.png --json -o p.png --camera c.json");
    let quality: Value = serde_json::from_str(&report).unwrap();

    // One channel in three is out by 10/255. Version 1 reports that error to within 7.1e-6, and
    // the PSNR to within 1.7e-7 dB. The bound leaves room for single-precision rounding.
    let worst_error = 255.0 * quality["worst"].as_f64().unwrap();
    let psnr = quality["psnr"].as_f64().unwrap();
    assert!((worst_error - 10.0).abs() < 2e-4, "{worst_error}");
    assert!((psnr - 20.0 * (25.5 * 3f64.sqrt()).log10()).abs() < 2e-4, "{psnr}");
    assert_eq!(quality["worst_channel"], "G");

    // The three panels show the map, the texture, and eight times their difference.
    let picture = Rendering::read(&workshop, "p.png");
    assert_eq!(picture.width, 96);
    assert_eq!(
        [16, 48, 80].map(|x| picture.pixel(x, 16)),
        [[0, 110, 255], [0, 100, 255], [0, 80, 0]]
    );
}

#[test]
fn bad_input_is_refused_in_one_line_and_changes_no_file() {
    let workshop = card();
    workshop.write("t.otx", "yesterday's");
    workshop.write("bare.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n");
    Map::noise(64, &mut Rng::with_seed(1)).save(&workshop.path("cut.png"));
    fs::File::options().write(true).open(workshop.path("cut.png")).unwrap().set_len(5000).unwrap();
    octex(&workshop, "convert m.obj -o valid.otx --depth 2");
    assert_refused(
        &workshop,
        &[
            ("convert absent.obj -o t.otx", "absent.obj"),
            ("convert bare.obj -o t.otx", "no UVs and no colour"),
            ("convert bare.obj -o t.otx --map m0.png", "no UVs to apply a map with"),
            ("convert m.obj -o t.otx --map absent.png", "absent.png"),
            ("convert m.obj -o t.otx --map cut.png", "cut.png: the PNG is damaged"),
            ("convert m.obj -o t.otx --map m.mtl", "not a PNG, JPEG"),
            ("convert m.obj -o t.otx --cell-size 1e-9", "the limit is 24"),
            ("convert m.obj -o t.otx --preview p.gif", "must end in .png"),
            ("convert m.obj -o bare.obj", "not a texture"),
            ("render valid.otx m.obj -o m0.png", "also uses that file"),
            ("convert m.obj -o t.otx --preview m0.png", "also uses that file"),
            ("convert m.obj -o nowhere/t.otx", "folder does not exist"),
            ("convert t.otx -o u.otx", "not an Octex texture"),
            ("convert m.obj -o t.otx --preview p.png --camera m.mtl", "m.mtl"),
            ("verify t.otx", "not an Octex texture"),
        ],
    );
}

#[test]
fn bad_usage_exits_with_2() {
    for options in [
        "--cell-size -1",
        "--depth 25",
        "--depth 3 --cell-size 1",
        "--codec jpeg",
        "--threads 0",
        "--up z",
        "--map a.png --map b.png",
        "--colorspace a=raw",
    ] {
        let output = run(&card(), &format!("convert m.obj -o t.otx {options}"));
        assert_eq!(output.status.code(), Some(2), "{options}");
    }
}

#[test]
fn likely_mistakes_get_a_warning() {
    let workshop = card();
    workshop.write("bare.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n");
    Map::plain([128, 128, 255]).save(&workshop.path("m_normal.png"));
    for (options, warning) in [
        ("m.obj --tolerance 2", "mean 2/255"),
        ("m.obj --map m_normal.png", "--colorspace to normal"),
        ("bare.obj --fill 255,128,0", "a colour reaches 255"),
    ] {
        let output = run(&workshop, &format!("convert -o t.otx --depth 2 {options}"));
        let log = stderr_of(&output);
        assert!(output.status.success() && log.contains(warning), "{log}");
    }
}

#[test]
fn ply_colours_from_0_to_255_read_alike_as_bytes_and_as_floats() {
    let workshop = card();
    let [from_bytes, from_floats] = ["uchar", "float"].map(|number_type| {
        let ply = format!(
            "ply\nformat ascii 1.0\nelement vertex 3\n\
             property float x\nproperty float y\nproperty float z\n\
             property {number_type} red\nproperty {number_type} green\n\
             property {number_type} blue\n\
             element face 1\nproperty list uchar int vertex_indices\nend_header\n\
             0 0 0 200 90 0\n1 0 0 200 90 0\n0 1 0 0 0 255\n3 0 1 2\n"
        );
        workshop.write("m.ply", ply);
        octex(&workshop, "convert m.ply -o t.otx --depth 3 --preview p.png --camera c.json");
        Rendering::read(&workshop, "p.png")
    });
    assert_eq!(from_bytes.width, 32);
    assert!(from_bytes == from_floats);
}

#[test]
fn warnings_and_stage_times_go_to_standard_error() {
    let workshop = card();
    workshop.write("m.obj", workshop.read_text("m.obj") + "usemtl lost\nf 1 2 3\n");
    let log = stderr_of(&run(&workshop, "convert m.obj -o t.otx --depth 3 -v"));
    assert!(
        log.contains("warning: m.obj: material \"lost\" is not defined")
            && log.contains("read maps seconds="),
        "{log}"
    );
    octex(&workshop, "convert m.obj -o t.otx --depth 3 --fill #336699");
}
