//! Converting, and looking at the result.

use std::fs;

use fastrand::Rng;
use octex_tests::*;
use serde_json::Value;

use crate::*;

#[test]
fn the_readmes_command_converts_the_sample_and_shows_it() {
    let workshop = Workshop::default();
    std::os::unix::fs::symlink(in_repository("samples"), workshop.path("samples")).unwrap();
    let readme = fs::read_to_string(in_repository("README.md")).unwrap();
    octex(
        &workshop,
        readme.lines().find_map(|line| line.strip_prefix("cargo run --release -- ")).unwrap(),
    );
    let (_, pixels) = picture(&workshop, "vase.png");
    let cobalt = pixels.iter().filter(|&&[r, _, b]| u16::from(b) > 2 * u16::from(r));
    assert!(cobalt.count() > 5000);
    assert_eq!(octex(&workshop, "verify vase.otx"), "vase.otx: sound\n");
}

#[test]
fn views_show_the_values_and_the_level_of_a_pixels_footprint() {
    let workshop = card();
    octex(&workshop, "convert m.obj -o t.otx --depth 6 --tolerance 0");
    octex(&workshop, "render t.otx m.obj -o p.png --camera c.json --view unlit");
    let (width, pixels) = picture(&workshop, "p.png");
    assert_eq!((width, pixels[16 * 32 + 11], pixels[16 * 32 + 20]), (32, [0, 255, 0], [255; 3]));
    // A pixel is four cells wide, which is two levels up: yellow.
    octex(&workshop, "render t.otx m.obj -o p.png --camera c.json --view levels");
    let [r, g, b] = picture(&workshop, "p.png").1[16 * 32 + 11];
    assert!(r > 150 && g > 150 && b < 70, "{r} {g} {b}");
}

#[test]
fn info_accounts_for_the_file_and_its_record_has_no_folder_in_it() {
    let workshop = card();
    octex(
        &workshop,
        &format!(
            "convert {} -o t.otx --cell-size 1/64 --tolerance 0",
            workshop.path("m.obj").display()
        ),
    );
    let info: Value = serde_json::from_str(&octex(&workshop, "info t.otx --json")).unwrap();
    assert_eq!(
        (&info["cell_size"], &info["levels"][6]["cells"]),
        (&(1.0 / 64.0).into(), &4096.into())
    );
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
    let quality: Value = serde_json::from_str(&octex(
        &workshop,
        "compare t.otx m.obj --map b.png --json -o p.png --camera c.json",
    ))
    .unwrap();
    assert!(
        (quality["worst"].as_f64().unwrap() * 255.0 - 10.0).abs() < 0.01
            && quality["worst_channel"] == "G"
    );
    assert!((quality["psnr"].as_f64().unwrap() - 20.0 * (25.5 * 3f64.sqrt()).log10()).abs() < 0.01);
    let (_, pixels) = picture(&workshop, "p.png");
    assert_eq!(
        [16, 48, 80].map(|x| pixels[16 * 96 + x]),
        [[0, 110, 255], [0, 100, 255], [0, 80, 0]]
    );
}

#[test]
fn bad_input_gets_one_line_and_costs_no_file() {
    let workshop = card();
    workshop.write("t.otx", "yesterday's");
    workshop.write("bare.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n");
    Map::noise(64, &mut Rng::with_seed(1)).save(&workshop.path("cut.png"));
    fs::File::options().write(true).open(workshop.path("cut.png")).unwrap().set_len(5000).unwrap();
    octex(&workshop, "convert m.obj -o sound.otx --depth 2");
    assert_refused(
        &workshop,
        &[
            ("convert absent.obj -o t.otx", "absent.obj"),
            ("convert bare.obj -o t.otx", "no UVs and no colour"),
            ("convert bare.obj -o t.otx --map m0.png", "no UVs to lay a map on"),
            ("convert m.obj -o t.otx --map absent.png", "absent.png"),
            ("convert m.obj -o t.otx --map cut.png", "cut.png: the PNG is damaged"),
            ("convert m.obj -o t.otx --map m.mtl", "not a PNG, JPEG"),
            ("convert m.obj -o t.otx --cell-size 1e-9", "the limit is 24"),
            ("convert m.obj -o t.otx --preview p.gif", "must end in .png"),
            ("convert m.obj -o bare.obj", "not a texture"),
            ("render sound.otx m.obj -o m0.png", "also uses that file"),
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
        assert_eq!(
            run(&card(), &format!("convert m.obj -o t.otx {options}")).status.code(),
            Some(2),
            "{options}"
        );
    }
}

#[test]
fn likely_slips_get_a_warning() {
    let workshop = card();
    workshop.write("bare.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n");
    Map::plain([128, 128, 255]).save(&workshop.path("m_normal.png"));
    for (options, warning) in [
        ("m.obj --tolerance 2", "mean 2/255"),
        ("m.obj --map m_normal.png", "--colorspace normal"),
        ("bare.obj --fill 255,128,0", "a colour reaches 255"),
    ] {
        let output = run(&workshop, &format!("convert -o t.otx --depth 2 {options}"));
        let log = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.success() && log.contains(warning), "{log}");
    }
}

#[test]
fn ply_colours_from_0_to_255_read_alike_as_bytes_and_as_floats() {
    let workshop = card();
    let pictures = ["uchar", "float"].map(|kind| {
        let colours = ["red", "green", "blue"].map(|name| format!("property {kind} {name}\n")).concat();
        workshop.write("m.ply", format!(
            "ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty float z\n\
             {colours}element face 1\nproperty list uchar int vertex_indices\nend_header\n\
             0 0 0 200 90 0\n1 0 0 200 90 0\n0 1 0 0 0 255\n3 0 1 2\n"
        ));
        octex(&workshop, "convert m.ply -o t.otx --depth 3 --preview p.png --camera c.json");
        picture(&workshop, "p.png")
    });
    assert!(pictures[0].0 == 32 && pictures[0] == pictures[1]);
}

#[test]
fn warnings_and_stage_times_go_to_standard_error() {
    let workshop = card();
    workshop.write(
        "m.obj",
        fs::read_to_string(workshop.path("m.obj")).unwrap() + "usemtl lost\nf 1 2 3\n",
    );
    let log =
        String::from_utf8(run(&workshop, "convert m.obj -o t.otx --depth 3 -v").stderr).unwrap();
    assert!(
        log.contains("warning: m.obj: material \"lost\" is not defined")
            && log.contains("read maps seconds="),
        "{log}"
    );
    octex(&workshop, "convert m.obj -o t.otx --depth 3 --fill #336699");
}
