//! A conversion gives the same bytes however it is divided into shards.

use std::fs;
use std::path::{Path, PathBuf};

use fastrand::Rng;
use glam::DVec3;
use octex_formats::{ConvertOptions, MapOption, SolidOptions, convert, convert_volume, join};
use octex_geometry::{Resolution, Shard};
use octex_octree::{Codec, Result};
use octex_tests::*;

/// Runs each of `count` shards of a conversion, and returns the paths of their parts.
fn convert_shards<T>(
    workshop: &Workshop,
    count: u32,
    options: &ConvertOptions,
    convert: impl Fn(&Path, &ConvertOptions) -> Result<T>,
) -> Vec<PathBuf> {
    let part = |number| {
        let path = workshop.path(&format!("{number}.otxpart"));
        let mut options = options.clone();
        options.shard = Shard::new(number, count);
        convert(&path, &options).map(|_| path).unwrap()
    };
    (1..=count).map(part).collect()
}

/// Asserts that `count` shards, joined in a random order, give the same bytes as a single run.
#[track_caller]
fn assert_joins<T>(
    workshop: &Workshop,
    count: u32,
    options: &ConvertOptions,
    convert: impl Fn(&Path, &ConvertOptions) -> Result<T>,
) {
    let [whole, joined] = ["whole.otx", "joined.otx"].map(|name| workshop.path(name));
    convert(&whole, options).map(drop).unwrap();
    let mut parts = convert_shards(workshop, count, options, convert);
    Rng::with_seed(count.into()).shuffle(&mut parts);
    join(&parts, &joined, None, &()).unwrap();
    assert!(fs::read(whole).unwrap() == fs::read(joined).unwrap(), "{count} shards of {options:?}");
}

/// Returns a square in a random orientation.
fn card(corner: DVec3, width: f64, rng: &mut Rng) -> Patch {
    let [u, v, _] = frame(rng);
    Patch::quad(corner, u * width, v * width)
}

#[test]
fn shards_join_into_the_bytes_of_one_run_with_any_codec_and_leaves_at_every_level() {
    let workshop = Workshop::default();
    let mut rng = Rng::with_seed(1);
    // The model is a plain backdrop, and cards whose texels differ in size eightfold.
    let model = workshop.model(&[
        (Patch::quad(DVec3::splat(-0.5), DVec3::X, DVec3::Y * 0.2), Map::plain([9, 99, 199])),
        (card(DVec3::ZERO, 0.25, &mut rng), Map::decal(128, 30, &mut rng)),
        (card(DVec3::splat(0.01), 0.04, &mut rng), Map::decal(256, 100, &mut rng)),
        (card(DVec3::X * 0.25, 0.1, &mut rng), Map::noise(64, &mut rng)),
    ]);
    let converter = |output: &Path, options: &ConvertOptions| convert(&model, output, options, &());
    let mut options = ConvertOptions::default();
    for (codec, count, tolerance) in
        [(Codec::Raw, 7, 1.0), (Codec::Zip, 3, 6.0), (Codec::Block, 2, 0.0)]
    {
        options.bake.codec = codec;
        options.bake.tolerance = Some(tolerance / 255.0);
        assert_joins(&workshop, count, &options, converter);
    }
    // The first job is too small to divide, and the second has more shards than it has work.
    assert_joins(&workshop, 3, &cells(1.0 / 40.0, 0.004), converter);
    assert_joins(&workshop, 20, &cells(1.0 / 200.0, 0.004), converter);
}

#[test]
fn a_solid_texture_can_be_sharded_too() {
    let workshop = Workshop::default();
    let mut volume = SolidOptions::new("wood");
    let mut options = ConvertOptions::default();
    volume.volume.sizes = Some([250, 25, 150]);
    volume.placement = Some("0,0,0,1,0.1,0.6".parse().unwrap());
    options.bake.resolution = Resolution::CellSize(1.0 / 250.0);
    assert_joins(&workshop, 3, &options, |output, options| {
        convert_volume(&volume, None, output, options, &())
    });
}

/// Writes a strip of eight UDIM tiles, and returns the model and the options that convert it.
fn strip(workshop: &Workshop) -> (PathBuf, ConvertOptions) {
    let mut options = cells(1.0 / 128.0, 0.004);
    let mut rng = Rng::with_seed(2);
    for tile in 1001..=1008 {
        Map::noise(32, &mut rng).save(&workshop.path(&format!("a.{tile}.png")));
    }
    options.source.maps.push(MapOption::new(None, workshop.path("a.<UDIM>.png")));
    let obj = "v 0 0 0\nv 8 0 0\nv 8 1 0\nv 0 1 0\n\
               vt 0 0\nvt 8 0\nvt 8 1\nvt 0 1\nf 1/1 2/2 3/3 4/4\n";
    (workshop.write("m.obj", obj), options)
}

#[test]
fn a_shard_decodes_only_the_maps_that_it_needs_and_fails_if_one_of_those_is_damaged() {
    let workshop = Workshop::default();
    let (model, mut options) = strip(&workshop);
    let intact = workshop.read("a.1008.png");
    workshop.write("a.1008.png", &intact[..intact.len() / 2]);
    let results = [1, 2, 3, 4].map(|number| {
        options.shard = Shard::new(number, 4);
        convert(&model, &workshop.path(&format!("{number}.otxpart")), &options, &())
    });
    assert!(results[..3].iter().all(Result::is_ok));
    assert_fails_with(results[3].as_ref(), &["a.1008.png: the PNG is damaged"]);
    assert!(!workshop.path("4.otxpart").exists());
}

#[test]
fn a_missing_repeated_damaged_or_foreign_part_is_named() {
    let workshop = Workshop::default();
    let mut rng = Rng::with_seed(3);
    let (model, options) = strip(&workshop);
    let converter = |output: &Path, options: &ConvertOptions| convert(&model, output, options, &());
    let [first, second, third] = &convert_shards(&workshop, 3, &options, converter)[..] else {
        unreachable!()
    };
    let output = workshop.write("t.otx", "old");
    let bad_part = workshop.path("odd.otxpart");
    let refusal = |parts: &[&PathBuf]| {
        let error =
            join(&Vec::from_iter(parts.iter().copied().cloned()), &output, None, &()).unwrap_err();
        assert_eq!(fs::read(&output).unwrap(), b"old");
        error.to_string()
    };
    assert!(refusal(&[first, third]).contains("shard 2 of 3 is missing"));
    assert!(refusal(&[first, second, third, second]).contains("2.otxpart: shard 2/3 is repeated"));
    assert!(refusal(&[first, second, &model]).contains("m.obj: not a part"));

    let intact = fs::read(second).unwrap();
    for offset in (0..24)
        .chain(intact.len() - 24..intact.len())
        .chain((0..20).map(|_| rng.usize(..intact.len())))
    {
        let mut bytes = intact.clone();
        bytes[offset] ^= 0x10;
        for damaged in [&bytes, &intact[..offset]] {
            fs::write(&bad_part, damaged).unwrap();
            assert!(refusal(&[first, &bad_part, third]).contains("odd.otxpart"), "{offset}");
        }
    }

    let mut other_options = options.clone();
    other_options.shard = Shard::new(2, 3);
    other_options.bake.codec = Codec::Zip;
    converter(&bad_part, &other_options).unwrap();
    let error = refusal(&[&bad_part, first, third]);
    assert!(
        error.contains("odd.otxpart: this part is not of the same job") && error.contains("zip"),
        "{error}"
    );
    // The edited model has the same length, so only its hash shows that it has changed.
    other_options.bake.codec = Codec::Raw;
    workshop.write(
        "m.obj",
        fs::read_to_string(&model).unwrap().replace("f 1/1 2/2 3/3 4/4", "f 2/2 3/3 4/4 1/1"),
    );
    converter(&bad_part, &other_options).unwrap();
    let error = refusal(&[&bad_part, first, third]);
    assert!(error.contains("odd.otxpart: this part is not") && error.contains("m.obj"), "{error}");
}
