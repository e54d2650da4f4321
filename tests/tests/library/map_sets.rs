//! UDIM sets, all of a material's maps, normals and primaries.

use std::path::PathBuf;

use glam::{DVec3, Vec3};
use octex_colour::primaries_matrix;
use octex_formats::{ColourSpace, ConvertOptions, MapOption};
use octex_octree::{Filter, Primaries, Role, Texture};
use octex_tests::*;

/// The colour of a surface whose UDIM tile is missing.
const MAGENTA: Vec3 = Vec3::new(1.0, 0.0, 1.0);

/// This bound allows for 8-bit storage, and for the rounding of the expected values.
const TOLERANCE: f32 = 0.012;

/// Returns options that give these maps, each as an optional name and a file.
fn with_maps(workshop: &Workshop, maps: &[(Option<&str>, &str)]) -> ConvertOptions {
    let mut options = cells(1.0 / 32.0, 0.0);
    options.source.maps =
        maps.iter().map(|&(name, file)| MapOption::new(name, workshop.path(file))).collect();
    options
}

/// Writes a square that covers `tiles` UDIM tiles each way, with one unit of length to a tile.
fn tiled_square(workshop: &Workshop, tiles: f64) -> PathBuf {
    workshop.model(&[(
        Patch::quad(DVec3::ZERO, DVec3::X * tiles, DVec3::Y * tiles).tiled(tiles),
        Map::plain([0; 3]),
    )])
}

/// Returns every channel of the nearest cell at each point of the plane z = 0.
fn values_at(texture: &Texture, points: &[[f64; 2]]) -> Vec<f32> {
    numbers(
        texture,
        Filter::Nearest,
        points.iter().map(|&[x, y]| square(DVec3::new(x, y, 0.0), DVec3::Z, 0.0)),
    )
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
            &tiled_square(&workshop, 2.0),
            "t.otx",
            &with_maps(&workshop, &[(None, name)]),
        );
        let actual = values_at(
            &texture,
            &[[0.95, 0.95], [1.05, 0.95], [1.05, 0.05], [1.05, 1.05], [0.95, 1.05]],
        );
        assert_near(
            &actual,
            [Vec3::X, Vec3::ONE, Vec3::ZERO, Vec3::Z, MAGENTA].map(<[f32; 3]>::from).as_flattened(),
            TOLERANCE,
        );
    }
    // If all the UVs are in the unit square, a numbered file is an ordinary map and not a set.
    let texture = workshop.convert(
        &tiled_square(&workshop, 1.0),
        "t.otx",
        &with_maps(&workshop, &[(None, "a.1012.png")]),
    );
    assert_near(&values_at(&texture, &[[0.5, 0.5]]), &[0.0, 0.0, 1.0], TOLERANCE);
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
        &values_at(
            &workshop.convert(&tiled_square(&workshop, 2.0), "t.otx", &options),
            &[[1.0, 1.0]],
        ),
        &[0.25],
        TOLERANCE,
    );
}

/// Writes the unit square with u along −y and v along x, so that its tangent space differs from
/// the space of the model.
fn turned_square(workshop: &Workshop) -> PathBuf {
    workshop.model(&[(Patch::quad(DVec3::Y, DVec3::NEG_Y, DVec3::X), Map::plain([255, 0, 0]))])
}

#[test]
fn a_normal_map_becomes_normals_in_the_models_space() {
    let workshop = Workshop::default();
    // These codes stand for the normal (0.48, 0.6, 0.64).
    Map::plain([189, 204, 209]).save(&workshop.path("n.png"));
    let mut options = with_maps(&workshop, &[(Some("normal"), "n.png")]);
    for (space, expected) in [
        (None, [0.6, -0.48, 0.64]),
        (Some(ColourSpace::NormalDx), [-0.6, -0.48, 0.64]),
        (Some(ColourSpace::Raw), [0.74, 0.8, 0.82]),
    ] {
        options.source.maps[0].colour_space = space;
        assert_near(
            &values_at(
                &workshop.convert(&turned_square(&workshop), "t.otx", &options),
                &[[0.3, 0.6]],
            ),
            &expected,
            TOLERANCE,
        );
    }
}

#[test]
fn all_maps_takes_each_of_a_materials_inputs_as_colour_or_data() {
    let workshop = Workshop::default();
    let model = turned_square(&workshop);
    Map::plain([189, 204, 209]).save(&workshop.path("n.png"));
    Map::plain([51, 128, 0]).save(&workshop.path("g.png"));
    let lines = "newmtl m0\nmap_Kd g.png\nd 0.5\nmap_Pr -imfchan g g.png\nPm 0.25\nmap_Ke g.png\n\
        norm n.png";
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
        &values_at(&texture, &[[0.3, 0.6]]),
        &[0.0165, 0.108, 0.0, 0.5, 0.5, 0.25, 0.033, 0.216, 0.0, 0.6, -0.48, 0.64],
        TOLERANCE,
    );

    // A map that is not asked for need not be there.
    workshop.write("m.mtl", lines.replace("n.png", "absent.png"));
    let result = octex_formats::convert(&model, &workshop.path("t.otx"), &options, &());
    assert_fails_with(result, &["absent.png"]);
    assert_eq!(workshop.convert(&model, "t.otx", &cells(0.1, 0.0)).description().channels.len(), 4);
}

#[test]
fn colours_in_other_primaries_share_one_texture() {
    let workshop = Workshop::default();
    Map::plain([255, 0, 0]).save(&workshop.path("red.png"));
    let mut options = with_maps(
        &workshop,
        &[(Some("wide"), "red.png"), (Some("narrow"), "red.png"), (Some("mask"), "red.png")],
    );
    options.source.maps[0].colour_space = Some(ColourSpace::AcesCg);
    for requested in [None, Some(Primaries::Rec709)] {
        options.source.primaries = requested;
        let texture = workshop.convert(&tiled_square(&workshop, 1.0), "t.otx", &options);
        let primaries = requested.unwrap_or(Primaries::AcesCg);
        let [wide, narrow] = [Primaries::AcesCg, Primaries::Rec709]
            .map(|from| primaries_matrix(from, primaries).x_axis.to_array());
        assert_eq!(texture.description().channels.primaries(), primaries);
        assert_near(
            &values_at(&texture, &[[0.5, 0.5]]),
            [wide, narrow, [1.0, 0.0, 0.0]].as_flattened(),
            TOLERANCE,
        );
    }
}
