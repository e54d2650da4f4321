//! UDIM sets, all of a material's maps, normals and primaries.

use std::path::PathBuf;

use glam::{DVec3, Vec3};
use octex_colour::primaries_matrix;
use octex_formats::{ColourSpace, ConvertOptions, MapOption};
use octex_octree::{Filter, Primaries, Role, Texture};
use octex_tests::*;

const MAGENTA: Vec3 = Vec3::new(1.0, 0.0, 1.0);

fn with_maps(workshop: &Workshop, maps: &[(Option<&str>, &str)]) -> ConvertOptions {
    let mut options = cells(1.0 / 32.0, 0.0);
    options.source.maps =
        maps.iter().map(|&(name, file)| MapOption::new(name, workshop.path(file))).collect();
    options
}

/// One quad over so many tiles each way, a unit to a tile.
fn field(workshop: &Workshop, tiles: f64) -> PathBuf {
    workshop.model(&[(
        Patch::quad(DVec3::ZERO, DVec3::X * tiles, DVec3::Y * tiles).tiled(tiles),
        Map::plain([0; 3]),
    )])
}

fn at(texture: &Texture, points: &[[f64; 2]]) -> Vec<f32> {
    numbers(
        texture,
        Filter::Nearest,
        points.iter().map(|&[x, y]| square(DVec3::new(x, y, 0.0), DVec3::Z, 0.0)),
    )
}

#[track_caller]
fn assert_near(got: &[f32], want: &[f32]) {
    assert!(
        got.len() == want.len() && got.iter().zip(want).all(|(a, b)| (a - b).abs() < 0.012),
        "{got:?} for {want:?}"
    );
}

#[test]
fn a_sparse_set_of_mixed_sizes_is_read_by_any_of_its_names() {
    let workshop = Workshop::default();
    for (udim, uv_tile, map) in [
        (1001, "u1_v1", Map::plain([255, 0, 0])),
        (1002, "u2_v1", Map::new(8, |_, y| [if y < 4 { 255 } else { 0 }])),
        (1012, "u2_v2", Map::new(32, |_, _| [0, 0, 255])),
    ] {
        map.save(&workshop.path(&format!("a.{udim}.png")));
        map.save(&workshop.path(&format!("b_{uv_tile}.png")));
    }
    workshop.write("a.1005.png", "no UV reaches this tile, so it is never opened");
    for name in ["a.<UDIM>.png", "b_<UVTILE>.png", "a.1002.png"] {
        let texture = workshop.convert(
            &field(&workshop, 2.0),
            "t.otx",
            &with_maps(&workshop, &[(None, name)]),
        );
        let got =
            at(&texture, &[[0.95, 0.95], [1.05, 0.95], [1.05, 0.05], [1.05, 1.05], [0.95, 1.05]]);
        assert_near(
            &got,
            [Vec3::X, Vec3::ONE, Vec3::ZERO, Vec3::Z, MAGENTA].map(<[f32; 3]>::from).as_flattened(),
        );
    }
    // With UVs in the unit square, a numbered file is itself.
    let texture = workshop.convert(
        &field(&workshop, 1.0),
        "t.otx",
        &with_maps(&workshop, &[(None, "a.1012.png")]),
    );
    assert_near(&at(&texture, &[[0.5, 0.5]]), &[0.0, 0.0, 1.0]);
}

#[test]
fn a_cell_over_several_tiles_has_their_mean() {
    let workshop = Workshop::default();
    for (udim, grey) in [(1001, 255), (1002, 0), (1011, 0), (1012, 0)] {
        Map::new(4, |_, _| [grey]).save(&workshop.path(&format!("a.{udim}.png")));
    }
    let mut options = with_maps(&workshop, &[(Some("mask"), "a.<UDIM>.png")]);
    options.bake.resolution = octex_geometry::Resolution::Depth(octex_octree::Level::ROOT);
    assert_near(
        &at(&workshop.convert(&field(&workshop, 2.0), "t.otx", &options), &[[1.0, 1.0]]),
        &[0.25],
    );
}

/// The unit square with u along −y and v along x, so that tangent space is not the model's.
fn turned(workshop: &Workshop) -> PathBuf {
    workshop.model(&[(Patch::quad(DVec3::Y, DVec3::NEG_Y, DVec3::X), Map::plain([255, 0, 0]))])
}

#[test]
fn a_normal_map_becomes_normals_in_the_models_space() {
    let workshop = Workshop::default();
    // 0.48, 0.6, 0.64
    Map::plain([189, 204, 209]).save(&workshop.path("n.png"));
    let mut options = with_maps(&workshop, &[(Some("normal"), "n.png")]);
    for (space, want) in [
        (None, [0.6, -0.48, 0.64]),
        (Some(ColourSpace::NormalDx), [-0.6, -0.48, 0.64]),
        (Some(ColourSpace::Raw), [0.74, 0.8, 0.82]),
    ] {
        options.source.maps[0].colour_space = space;
        assert_near(
            &at(&workshop.convert(&turned(&workshop), "t.otx", &options), &[[0.3, 0.6]]),
            &want,
        );
    }
}

#[test]
fn all_maps_takes_each_of_a_materials_inputs_as_colour_or_data() {
    let workshop = Workshop::default();
    let model = turned(&workshop);
    Map::plain([189, 204, 209]).save(&workshop.path("n.png"));
    Map::plain([51, 128, 0]).save(&workshop.path("g.png"));
    let lines = "newmtl m0\nmap_Kd g.png\nd 0.5\nmap_Pr -imfchan g g.png\nPm 0.25\nmap_Ke g.png\nnorm n.png";
    workshop.write("m.mtl", lines);
    let mut options = cells(1.0 / 32.0, 0.0);
    options.source.all_maps = true;
    let texture = workshop.convert(&model, "t.otx", &options);
    let channels = &texture.description().channels;
    let data = Vec::from_iter(
        channels
            .iter()
            .filter(|channel| channel.role == Role::Data)
            .map(|channel| channel.name.as_str()),
    );
    assert_eq!(data, ["roughness", "metallic", "normal.X", "normal.Y", "normal.Z"]);
    assert_near(
        &at(&texture, &[[0.3, 0.6]]),
        &[0.0165, 0.108, 0.0, 0.5, 0.5, 0.25, 0.033, 0.216, 0.0, 0.6, -0.48, 0.64],
    );

    // A map that is not asked for need not be there.
    workshop.write("m.mtl", lines.replace("n.png", "absent.png"));
    let error = octex_formats::convert(&model, &workshop.path("t.otx"), &options, &()).unwrap_err();
    assert!(error.to_string().contains("absent.png"), "{error}");
    assert_eq!(workshop.convert(&model, "t.otx", &cells(0.1, 0.0)).description().channels.len(), 4);
}

#[test]
fn colours_in_other_primaries_share_one_texture() {
    let workshop = Workshop::default();
    Map::plain([255, 0, 0]).save(&workshop.path("red.png"));
    let mut options = with_maps(
        &workshop,
        &[(Some("wide"), "red.png"), (Some("usual"), "red.png"), (Some("mask"), "red.png")],
    );
    options.source.maps[0].colour_space = Some(ColourSpace::AcesCg);
    for asked in [None, Some(Primaries::Rec709)] {
        options.source.primaries = asked;
        let texture = workshop.convert(&field(&workshop, 1.0), "t.otx", &options);
        let own = asked.unwrap_or(Primaries::AcesCg);
        let [wide, usual] = [Primaries::AcesCg, Primaries::Rec709]
            .map(|from| primaries_matrix(from, own).x_axis.to_array());
        assert_eq!(texture.description().channels.primaries(), own);
        assert_near(&at(&texture, &[[0.5, 0.5]]), [wide, usual, [1.0, 0.0, 0.0]].as_flattened());
    }
}
