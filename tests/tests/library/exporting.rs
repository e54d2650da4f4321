//! Exporting, merging an edited map back, and baking onto another mesh.

use std::path::{Path, PathBuf};

use fastrand::Rng;
use glam::{DVec2, DVec3, Vec3, Vec4};
use octex_formats::{ColourSpace, ExportOptions, MapOption, Raster, export, rebake};
use octex_octree::{Filter, Texture};
use octex_paint::{Input, Job, Start};
use octex_tests::*;

/// Exports a texture to square maps, and returns the paths of the files that were written.
fn export_maps(
    workshop: &Workshop,
    texture: &Texture,
    model: &Path,
    name: &str,
    size: u32,
) -> Vec<PathBuf> {
    let mut options = ExportOptions::default();
    options.size = Some([size; 2]);
    export(texture, model, &workshop.path(name), &options, &())
        .unwrap()
        .into_iter()
        .map(|file| file.path)
        .collect()
}

/// Returns the pixels of an image, with premultiplied alpha.
fn read_pixels(path: &Path, space: Option<ColourSpace>) -> Vec<Vec4> {
    let raster = Raster::read(path, space).unwrap();
    let [width, height] = raster.size();
    (0..width * height).map(|index| raster.pixel(index % width, index / width)).collect()
}

fn read_colours(path: &Path) -> Vec<Vec3> {
    read_pixels(path, None).into_iter().map(Vec4::truncate).collect()
}

/// Returns the unit square, which faces +z.
fn card() -> Patch {
    Patch::quad(DVec3::ZERO, DVec3::X, DVec3::Y)
}

#[test]
fn a_map_comes_back_as_it_went_in_and_a_smaller_one_is_its_mean() {
    let workshop = Workshop::default();
    let model = workshop.model(&[(card(), Map::decal(64, 0, &mut Rng::with_seed(1)))]);
    let texture = workshop.convert(&model, "t.otx", &cells(1.0 / 256.0, 0.0));
    for name in ["back.png", "back.exr"] {
        let files = export_maps(&workshop, &texture, &model, name, 64);
        assert!(
            worst(&read_colours(&files[0]), read_colours(&workshop.path("m0.png"))) < 2.5,
            "{name}"
        );
    }
    // The model's own map must not be overwritten.
    let result = export(&texture, &model, &workshop.path("m0.png"), &ExportOptions::default(), &());
    assert_fails_with(result, &["m0.png"]);

    let stripes = Map::new(64, |x, _| [(x % 2 * 255) as u8; 3]);
    let texture = workshop.bake(&[(card(), stripes)], &cells(1.0 / 256.0, 0.0));
    let files = export_maps(&workshop, &texture, &model, "small.png", 8);
    assert!(worst(&read_colours(&files[0]), [Vec3::splat(0.5); 64]) < 8.0);
}

#[test]
fn tokens_make_a_file_for_each_tile_material_and_map_with_no_gap_around_an_island() {
    let workshop = Workshop::default();
    let parts = [
        (card().tiled(0.3), Map::plain([255, 0, 0])),
        (card().tiled(1.5).moved(DVec3::Z), Map::plain([0, 0, 255])),
    ];
    let model = workshop.model(&parts);
    let files = export_maps(
        &workshop,
        &workshop.convert(&model, "t.otx", &cells(0.05, 0.0)),
        &model,
        "<MATERIAL>_<CHANNEL>.<UDIM>.png",
        16,
    );
    let names =
        ["m0_color.1001", "m1_color.1001", "m1_color.1002", "m1_color.1011", "m1_color.1012"];
    assert_eq!(files, names.map(|name| workshop.path(&format!("{name}.png"))));
    assert_eq!(read_colours(&files[0]), [Vec3::X; 256]);
    assert_eq!(read_colours(&files[4]), [Vec3::Z; 256]);
}

#[test]
fn normals_go_back_to_tangent_space() {
    let workshop = Workshop::default();
    let model = workshop.model(&[(
        Patch::new(16, 4, |uv| DVec2::from_angle(3.0 * uv.x).extend(uv.y)),
        Map::plain([189, 204, 209]),
    )]);
    let mut options = cells(1.0 / 64.0, 0.0);
    options.source.maps.push(MapOption::new(Some("normal"), workshop.path("m0.png")));
    let files =
        export_maps(&workshop, &workshop.convert(&model, "t.otx", &options), &model, "n.png", 16);
    let normals = read_pixels(&files[0], Some(ColourSpace::Raw));
    assert_each(&normals, |pixel| pixel.truncate().distance(Vec3::new(0.74, 0.8, 0.82)) < 0.01);
}

#[test]
fn a_model_without_uvs_is_exported_as_a_glb_that_looks_the_same() {
    let workshop = Workshop::default();
    let mut rng = Rng::with_seed(2);
    let model = workshop.model(&[(Patch::sphere(), Map::decal(64, 0, &mut rng))]);
    let texture = workshop.convert(&model, "t.otx", &cells(1.0 / 64.0, 0.0));
    let mesh = octex_formats::read_mesh(&model).unwrap();
    let vertices =
        mesh.points.iter().map(|point| format!("v {} {} {}\n", point.x, point.y, point.z));
    let faces = mesh.triangles.iter().map(|[a, b, c]| format!("f {} {} {}\n", a + 1, b + 1, c + 1));
    let bare = workshop.write("bare.obj", String::from_iter(vertices.chain(faces)));
    let files = export_maps(&workshop, &texture, &bare, "out.png", 512);
    assert_eq!(files, ["out.png", "out.atlas.glb"].map(|name| workshop.path(name)));
    let reimported = workshop.convert(&files[1], "again.otx", &cells(1.0 / 64.0, 0.0));
    // The map is pinched at the poles.
    let queries = Vec::from_iter(
        (0..2000)
            .map(|_| direction(&mut rng))
            .filter(|point| point.y.abs() < 0.95)
            .map(|point| square(point, point, 0.0)),
    );
    let expected = colours(&texture, Filter::Linear, queries.clone());
    assert!(worst(&colours(&reimported, Filter::Linear, queries), expected) < 4.0);
}

#[test]
fn merging_back_touches_only_the_texels_that_were_edited() {
    let workshop = Workshop::default();
    let mut rng = Rng::with_seed(3);
    let model = workshop.model(&[(
        card(),
        Map::new(128, |_, _| [rng.u8(..), rng.u8(..), rng.u8(..), rng.u8(100..)]),
    )]);
    let mut options = cells(1.0 / 128.0, 0.0);
    options.source.maps.push(MapOption::new(None, workshop.path("m0.png")));
    let texture = workshop.convert(&model, "t.otx", &options);
    // The exported map is far coarser than the texture, whose detail must survive.
    let old = export_maps(&workshop, &texture, &model, "old.png", 16).remove(0);
    let codes = read_pixels(&old, Some(ColourSpace::Raw));
    let edited = |x: u32, y: u32| {
        if x < 4 && y < 4 {
            return [255, 0, 0, 51];
        }
        // The remaining texels are saved as they were exported, with straight alpha.
        let texel = codes[(16 * y + x) as usize];
        ((texel / texel.w).with_w(texel.w) * 255.0).round().to_array().map(|code| code as u8)
    };
    Map::new(16, edited).save(&workshop.path("new.png"));
    let mut job = Job::new(model, workshop.path("merged.otx"));
    job.start = Start::Base(texture.path().into());
    job.inputs =
        vec![Input::Edited { edited: workshop.path("new.png"), exported: old, channel: None }];
    job.run(&()).unwrap();
    let merged = Texture::open(&job.output).unwrap();
    for _ in 0..2000 {
        let point = DVec2::new(rng.f64(), rng.f64());
        let [before, after] = [&texture, &merged].map(|texture| {
            Vec4::from_slice(&numbers(
                texture,
                Filter::Linear,
                [square(point.extend(0.0), DVec3::Z, 0.0)],
            ))
        });
        // The edit covers the top left quarter each way, and is blended across its border.
        match point.x.max(1.0 - point.y) {
            ..0.18 => {
                assert!(after.distance(Vec4::new(0.2, 0.0, 0.0, 0.2)) < 0.01, "{after} at {point}")
            }
            0.33.. => assert_eq!(before, after, "at {point}"),
            _ => {}
        }
    }
}

#[test]
fn an_edit_lands_on_every_repeat_of_its_map_or_on_the_tile_that_it_is_named_for() {
    let workshop = Workshop::default();
    let model = workshop.model(&[(card().tiled(2.0), Map::plain([255; 3]))]);
    let texture = workshop.convert(&model, "t.otx", &cells(1.0 / 32.0, 0.0));
    Map::new(8, |_, _| [0; 3]).save(&workshop.path("black.png"));
    for (name, expected) in [("all.png", [0.0; 4]), ("one.1002.png", [1.0, 0.0, 1.0, 1.0])] {
        let mut job = Job::new(model.clone(), workshop.path("merged.otx"));
        let exported = export_maps(&workshop, &texture, &model, name, 8).remove(0);
        job.start = Start::Base(texture.path().into());
        job.inputs =
            vec![Input::Edited { edited: workshop.path("black.png"), exported, channel: None }];
        job.run(&()).unwrap();
        let points = [[0.3, 0.2], [0.8, 0.2], [0.3, 0.7], [0.8, 0.7]]
            .map(|[x, y]| square(DVec3::new(x, y, 0.0), DVec3::Z, 0.0));
        let actual = colours(&workshop.open("merged.otx"), Filter::Linear, points);
        assert!(worst(&actual, expected.map(Vec3::splat)) < 1.5, "{name}");
    }
}

#[test]
fn a_thin_sheet_keeps_both_its_sides_on_a_new_mesh_within_reach() {
    let old = Workshop::default();
    let new = Workshop::default();
    let back = |z: f64| Patch::quad(DVec3::Z * z, DVec3::Y, DVec3::X);
    let model = old.model(&[
        (card(), Map::decal(64, 0, &mut Rng::with_seed(1))),
        (back(-0.001), Map::plain([0, 0, 255])),
    ]);
    let texture = old.convert(&model, "t.otx", &cells(1.0 / 128.0, 0.0));
    // The new front is nearer to the old back, and goes on past the old edge.
    let moved = new.model(&[
        (Patch::new(7, 5, |uv| DVec3::new(1.5 * uv.x, uv.y, -0.005)), Map::plain([0; 3])),
        (back(-0.006), Map::plain([0; 3])),
    ]);
    rebake(&texture, [&model, &moved], None, &new.path("t.otx"), &Default::default(), &()).unwrap();
    let rebaked = new.open("t.otx");
    let mut rng = Rng::with_seed(4);
    let points = Vec::from_iter((0..500).map(|_| DVec3::new(rng.f64(), rng.f64(), 0.0)));
    for normal in [DVec3::Z, DVec3::NEG_Z] {
        let [before, after] = [(&texture, 0.0), (&rebaked, -0.005)].map(|(texture, z)| {
            let inside = points.iter().filter(|point| point.x < 0.98);
            colours(
                texture,
                Filter::Linear,
                inside.map(|point| square(point.with_z(z), normal, 0.0)),
            )
        });
        assert!(worst(&before, after) < 4.0);
    }
    // Surface that is out of reach of the old mesh is magenta.
    let out_of_reach = square(DVec3::new(1.3, 0.5, -0.005), DVec3::Z, 0.0);
    let actual = colours(&rebaked, Filter::Linear, [out_of_reach]);
    assert!(worst(&actual, [Vec3::new(1.0, 0.0, 1.0)]) < 1.5);
}
