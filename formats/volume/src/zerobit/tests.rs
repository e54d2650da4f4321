//! Tests of the codec, from the transform to the file.

use std::{array, fs};

use fastrand::Rng;
use glam::{UVec3, Vec3, Vec3A};
use octex_octree::Destination;
use tempfile::TempDir;

use super::layout::CellVoxels;
use super::*;
use crate::voxels::{Lattice, Number, Volume, VoxelBuffer, VoxelNumber, raster_order, with_voxels};

/// Returns a value from 0 to 1 that is made of waves, a hard-edged ball and a little noise.
fn scene(point: Vec3, rng: &mut Rng) -> f32 {
    let ball = if point.distance(Vec3::splat(9.0)) < 6.0 { 0.4 } else { 0.0 };
    let waves = 0.25 * (point.x / 9.0 + point.y / 13.0).sin() * (point.z / 7.0).cos();
    0.3 + waves + ball + 0.02 * rng.f32()
}

fn scene_volume(size: [u64; 3], channels: usize, number: Number, seed: u64) -> Volume {
    let lattice = Lattice::new(size, channels, number).unwrap();
    let mut rng = Rng::with_seed(seed);
    let mut voxels = VoxelBuffer::zeros(number, lattice.count() * channels);
    let (scale, offset) = match number {
        Number::U8 => (255.0, 0.0),
        Number::U16 => (65535.0, 0.0),
        Number::I16 => (3000.0, -1024.0),
        Number::Float => (3e20, -1e20),
    };
    with_voxels!(&mut voxels, |numbers| for index in 0..lattice.count() {
        let point = lattice.position(index).as_vec3();
        let value = Vec3A::from([0.0, 2.0, 5.0].map(|shift| scene(point + shift, &mut rng)));
        VoxelNumber::store(numbers, index, channels, value * scale + offset);
    });
    Volume::new(lattice, voxels, "v".as_ref(), Vec::new()).unwrap()
}

/// A volume that has been compressed, written to `v.zb` in `folder`, and opened again.
struct ZerobitRoundTrip {
    compressed: CompressedVolume,
    zerobit: Zerobit,
    folder: TempDir,
}

fn round_trip(volume: &Volume, target: Target) -> ZerobitRoundTrip {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("v.zb");
    let selection = CellSelection::all(&volume.lattice);
    let compressed = CompressedVolume::new(volume, &selection, target, &()).unwrap();
    compressed.publish(None, &Default::default(), &Destination::new(&path).unwrap()).unwrap();
    ZerobitRoundTrip { compressed, zerobit: Zerobit::open(&path).unwrap(), folder }
}

fn positions(volume: &Volume) -> impl Iterator<Item = UVec3> + use<> {
    raster_order::positions(UVec3::ZERO, volume.lattice.size)
}

fn measure_psnr(decoded: &Volume, original: &Volume) -> f64 {
    assert_eq!(decoded.lattice, original.lattice);
    let [min, max] = original.range;
    let peak = if original.lattice.number == Number::U8 { 255.0 } else { f64::from(max - min) };
    let squared_error: f64 = positions(original)
        .map(|position| {
            (decoded.voxel(position) - original.voxel(position)).as_dvec3().length_squared()
        })
        .sum();
    let number_count = (original.lattice.count() * original.lattice.channels) as f64;
    10.0 * (peak * peak * number_count / squared_error).log10()
}

#[test]
fn the_transform_keeps_the_sum_of_squares_and_a_step_undoes_itself() {
    let mut rng = Rng::with_seed(1);
    let voxels: CellVoxels = array::from_fn(|_| Vec3A::new(rng.f32(), rng.f32(), rng.f32()));
    let energy =
        |values: &CellVoxels| values.iter().map(|value| value.length_squared()).sum::<f32>();
    assert!((energy(&haar::forward(&voxels)) / energy(&voxels) - 1.0).abs() < 1e-5);

    let octant: [Vec3A; 8] = voxels[..8].try_into().unwrap();
    let restored = haar::step(haar::step(octant));
    assert!((0..8).all(|corner| restored[corner].abs_diff_eq(octant[corner], 1e-5)));
}

#[test]
fn a_target_psnr_is_just_met_for_every_type_of_voxel_and_any_size() {
    let mut rng = Rng::with_seed(2);
    for (number, channels) in Number::ALL.into_iter().flat_map(|number| [(number, 1), (number, 3)])
    {
        let size = [rng.u64(17..30), rng.u64(14..20), rng.u64(13..20)];
        let original = scene_volume(size, channels, number, 3);
        for target in [36.0, if number == Number::U8 { 48.0 } else { 66.0 }] {
            let result = round_trip(&original, Target::Psnr(target));
            let psnr = measure_psnr(&result.zerobit.decode(0).unwrap(), &original);
            assert!(
                (target..target + 2.0).contains(&psnr),
                "{number:?} {channels}: {psnr} for {target}"
            );
            let reported = result.compressed.psnr();
            assert!((reported - psnr).abs() < 0.01, "{reported} is reported for {psnr}");
        }
    }
}

#[test]
fn a_ratio_is_met_and_more_coefficients_give_less_error() {
    let original = scene_volume([32; 3], 1, Number::U8, 4);
    let mut previous_psnr = 0.0;
    for ratio in [0.005, 0.03, 0.1, 0.4] {
        let compressed = round_trip(&original, Target::Ratio(ratio)).compressed;
        let expected_count = ratio * original.lattice.count() as f64;
        assert!(
            (compressed.coefficient_count() as f64 / expected_count - 1.0).abs() < 0.03,
            "{ratio}"
        );
        assert!(compressed.psnr() > previous_psnr + 1.0, "{ratio}");
        previous_psnr = compressed.psnr();
    }
}

#[test]
fn constant_and_tiny_volumes_are_exact() {
    let lattice = Lattice::new([40, 1, 5], 1, Number::Float).unwrap();
    let voxels = VoxelBuffer::Float(vec![-0.1; 200]);
    let constant = Volume::new(lattice, voxels, "v".as_ref(), Vec::new()).unwrap();
    for original in [constant, scene_volume([1; 3], 3, Number::U16, 5)] {
        for target in [Target::Ratio(0.01), Target::Psnr(90.0)] {
            let result = round_trip(&original, target);
            assert_eq!(result.compressed.coefficient_count(), 0);
            assert_eq!(result.zerobit.decode(0).unwrap().voxels, original.voxels);
        }
    }
}

#[test]
fn each_level_is_the_mean_of_the_finer_level_and_any_voxel_decodes_alone() {
    let original = scene_volume([32, 16, 32], 3, Number::U16, 6);
    let zerobit = round_trip(&original, Target::Ratio(0.1)).zerobit;
    let levels = Vec::from_iter((0..=5).map(|level| zerobit.decode(level).unwrap()));
    assert!(zerobit.decode(6).is_err());
    assert_eq!(levels[5].lattice.size, UVec3::ONE);

    // A voxel that overshoots the range is clamped, which shifts the mean.
    let is_clamped =
        |voxel: &Vec3A| voxel.to_array().iter().any(|number| zerobit.range().contains(number));
    for (finer, coarser) in levels.iter().zip(&levels[1..]) {
        for position in positions(coarser) {
            let end = (2 * position + 2).min(finer.lattice.size);
            let children = Vec::from_iter(
                raster_order::positions(2 * position, end).map(|child| finer.voxel(child)),
            );
            let mean = children.iter().sum::<Vec3A>() / children.len() as f32;
            let voxel = coarser.voxel(position);
            assert!(
                mean.abs_diff_eq(voxel, 40.0) || children.iter().any(is_clamped),
                "{mean} {voxel}"
            );
        }
    }

    let mut cache = CellCache::default();
    for (level, decoded) in (0..STORED_LEVELS).zip(&levels) {
        for position in positions(decoded) {
            let expected = Some(decoded.voxel(position));
            assert_eq!(zerobit.voxel(level, position), expected);
            assert_eq!(cache.voxel(&zerobit, level, position, |voxel| voxel), expected);
        }
    }
    assert_eq!(cache.stats.decoded, 3 * 256);
}

#[test]
fn the_cache_gives_the_right_voxels_when_it_must_evict() {
    let original = scene_volume([48; 3], 1, Number::U8, 7);
    let zerobit = round_trip(&original, Target::Ratio(0.05)).zerobit;
    let decoded = zerobit.decode(0).unwrap();
    let mut cache = CellCache::default();
    let mut rng = Rng::with_seed(8);
    for _ in 0..20_000 {
        let position = UVec3::new(rng.u32(..48), rng.u32(..48), rng.u32(..48));
        assert_eq!(
            cache.voxel(&zerobit, 0, position, |voxel| voxel),
            Some(decoded.voxel(position))
        );
    }
    assert!((0.5..0.65).contains(&cache.stats.hit_rate()), "{:?}", cache.stats);
}

#[test]
fn any_changed_or_missing_byte_is_found_and_a_forged_file_cannot_panic() {
    let original = scene_volume([20, 9, 6], 1, Number::U8, 9);
    let folder = round_trip(&original, Target::Ratio(0.08)).folder;
    let path = folder.path().join("v.zb");
    let intact = fs::read(&path).unwrap();
    let mut rng = Rng::with_seed(10);
    let open = |bytes: &[u8]| {
        fs::write(&path, bytes).unwrap();
        Zerobit::open(&path)
    };
    for offset in 0..intact.len() {
        let mut bytes = intact.clone();
        bytes[offset] ^= rng.u8(1..);
        assert!(open(&bytes).is_err(), "{offset}");
        assert!(open(&intact[..offset]).is_err(), "{offset}");

        let (body, checksum) = bytes.split_last_chunk_mut().unwrap();
        *checksum = crc32fast::hash(body).to_le_bytes();
        if let Ok(forged) = open(&bytes) {
            assert!((0..4).all(|level| forged.decode(level).is_ok()), "{offset}");
        }
    }
}
