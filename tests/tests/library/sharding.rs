//! However the work is cut, the bytes are the same.

use std::fs;
use std::path::{Path, PathBuf};

use fastrand::Rng;
use glam::DVec3;
use octex_formats::{ConvertOptions, MapOption, SolidOptions, convert, convert_volume, join};
use octex_geometry::{Resolution, Shard};
use octex_octree::{Codec, Result};
use octex_tests::*;

fn parts<T>(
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

#[track_caller]
fn assert_joins<T>(
    workshop: &Workshop,
    count: u32,
    options: &ConvertOptions,
    convert: impl Fn(&Path, &ConvertOptions) -> Result<T>,
) {
    let [whole, joined] = ["whole.otx", "joined.otx"].map(|name| workshop.path(name));
    convert(&whole, options).map(drop).unwrap();
    let mut parts = parts(workshop, count, options, convert);
    Rng::with_seed(count.into()).shuffle(&mut parts);
    join(&parts, &joined, None, &()).unwrap();
    assert!(fs::read(whole).unwrap() == fs::read(joined).unwrap(), "{count} shards of {options:?}");
}

fn card(at: DVec3, side: f64, rng: &mut Rng) -> Patch {
    let [u, v, _] = frame(rng);
    Patch::quad(at, u * side, v * side)
}

#[test]
fn shards_join_into_the_bytes_of_one_run_with_any_codec_and_leaves_at_every_level() {
    let workshop = Workshop::default();
    let mut rng = Rng::with_seed(1);
    // A plain backdrop, and cards whose texels differ eightfold.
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
    // Too small to share, and more shards than there is work for.
    assert_joins(&workshop, 3, &cells(1.0 / 40.0, 0.004), converter);
    assert_joins(&workshop, 20, &cells(1.0 / 200.0, 0.004), converter);
}

#[test]
fn a_solid_texture_can_be_shared_too() {
    let workshop = Workshop::default();
    let mut volume = SolidOptions::new("wood");
    let mut options = ConvertOptions::default();
    volume.volume.sizes = Some([250, 25, 150]);
    volume.placement = "0,0,0,1,0.1,0.6".parse().ok();
    options.bake.resolution = Resolution::CellSize(1.0 / 250.0);
    assert_joins(&workshop, 3, &options, |output, options| {
        convert_volume(&volume, None, output, options, &())
    });
}

/// A strip of eight UDIM tiles.
fn strip(workshop: &Workshop) -> (PathBuf, ConvertOptions) {
    let mut options = cells(1.0 / 128.0, 0.004);
    let mut rng = Rng::with_seed(2);
    (1001..=1008)
        .for_each(|tile| Map::noise(32, &mut rng).save(&workshop.path(&format!("a.{tile}.png"))));
    options.source.maps.push(MapOption::new(None, workshop.path("a.<UDIM>.png")));
    (workshop.write("m.obj", "v 0 0 0\nv 8 0 0\nv 8 1 0\nv 0 1 0\nvt 0 0\nvt 8 0\nvt 8 1\nvt 0 1\nf 1/1 2/2 3/3 4/4\n"), options)
}

#[test]
fn a_shard_decodes_only_the_maps_that_it_needs_and_fails_if_one_of_those_is_damaged() {
    let workshop = Workshop::default();
    let (model, mut options) = strip(&workshop);
    let whole = fs::read(workshop.path("a.1008.png")).unwrap();
    workshop.write("a.1008.png", &whole[..whole.len() / 2]);
    let results = [1, 2, 3, 4].map(|number| {
        options.shard = Shard::new(number, 4);
        convert(&model, &workshop.path(&format!("{number}.otxpart")), &options, &())
    });
    assert!(results[..3].iter().all(Result::is_ok));
    assert!(
        results[3].as_ref().unwrap_err().to_string().contains("a.1008.png: the PNG is damaged")
    );
    assert!(!workshop.path("4.otxpart").exists());
}

#[test]
fn a_missing_repeated_damaged_or_foreign_part_is_named() {
    let workshop = Workshop::default();
    let mut rng = Rng::with_seed(3);
    let (model, options) = strip(&workshop);
    let converter = |output: &Path, options: &ConvertOptions| convert(&model, output, options, &());
    let [one, two, three] = &parts(&workshop, 3, &options, converter)[..] else { unreachable!() };
    let output = workshop.write("t.otx", "old");
    let odd = workshop.path("odd.otxpart");
    let refusal = |parts: &[&PathBuf]| {
        let error =
            join(&Vec::from_iter(parts.iter().copied().cloned()), &output, None, &()).unwrap_err();
        assert_eq!(fs::read(&output).unwrap(), b"old");
        error.to_string()
    };
    assert!(refusal(&[one, three]).contains("shard 2 of 3 is missing"));
    assert!(refusal(&[one, two, three, two]).contains("2.otxpart: shard 2/3 is repeated"));
    assert!(refusal(&[one, two, &model]).contains("m.obj: not a part"));

    let good = fs::read(two).unwrap();
    for at in
        (0..24).chain(good.len() - 24..good.len()).chain((0..20).map(|_| rng.usize(..good.len())))
    {
        let mut bytes = good.clone();
        bytes[at] ^= 0x10;
        for damaged in [&bytes, &good[..at]] {
            fs::write(&odd, damaged).unwrap();
            assert!(refusal(&[one, &odd, three]).contains("odd.otxpart"), "{at}");
        }
    }

    let mut other = options.clone();
    other.shard = Shard::new(2, 3);
    other.bake.codec = Codec::Zip;
    converter(&odd, &other).unwrap();
    let error = refusal(&[&odd, one, three]);
    assert!(
        error.contains("odd.otxpart: it is not of the same job") && error.contains("zip"),
        "{error}"
    );
    // The same length, so only its hash can tell.
    other.bake.codec = Codec::Raw;
    workshop.write(
        "m.obj",
        fs::read_to_string(&model).unwrap().replace("f 1/1 2/2 3/3 4/4", "f 2/2 3/3 4/4 1/1"),
    );
    converter(&odd, &other).unwrap();
    let error = refusal(&[&odd, one, three]);
    assert!(error.contains("odd.otxpart: it is not") && error.contains("m.obj"), "{error}");
}
