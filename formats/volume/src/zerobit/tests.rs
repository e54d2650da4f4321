use fastrand::Rng;
use glam::Vec3;
use tempfile::TempDir;

use super::*;

/// Waves, a hard-edged ball and a little noise, from 0 to 1.
fn scene(at: Vec3, rng: &mut Rng) -> f32 {
    let ball = if at.distance(Vec3::splat(9.0)) < 6.0 { 0.4 } else { 0.0 };
    0.3 + 0.25 * (at.x / 9.0 + at.y / 13.0).sin() * (at.z / 7.0).cos() + ball + 0.02 * rng.f32()
}

fn volume(size: [u64; 3], channels: usize, number: Number, seed: u64) -> Volume {
    let lattice = Lattice::new(size, channels, number).unwrap();
    let mut rng = Rng::with_seed(seed);
    let mut voxels = Voxels::zeros(number, lattice.count() * channels);
    let [scale, offset] =
        [[255.0, 0.0], [65535.0, 0.0], [3000.0, -1024.0], [3e20, -1e20]][number as usize];
    with_voxels!(&mut voxels, |numbers| for index in 0..lattice.count() {
        let at = lattice.position(index).as_vec3();
        let value = Vec3A::from([0.0, 2.0, 5.0].map(|shift| scene(at + shift, &mut rng)));
        Voxel::store(numbers, index, channels, value * scale + offset);
    });
    Volume::new(lattice, voxels, "v".as_ref(), Vec::new()).unwrap()
}

fn encoded(volume: &Volume, target: Target) -> (CompressedVolume, Zerobit, TempDir) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("v.zb");
    let done =
        CompressedVolume::new(volume, &Selection::all(&volume.lattice), target, &()).unwrap();
    done.publish(None, &Default::default(), &octex_octree::Destination::new(&path).unwrap())
        .unwrap();
    (done, Zerobit::open(&path).unwrap(), folder)
}

fn positions(volume: &Volume) -> impl Iterator<Item = UVec3> + use<> {
    order::between(UVec3::ZERO, volume.lattice.size)
}

fn psnr(got: &Volume, wanted: &Volume) -> f64 {
    let span = f64::from(wanted.range[1] - wanted.range[0]);
    let peak = if wanted.lattice.number == Number::U8 { 255.0 } else { span };
    let errors =
        positions(wanted).map(|at| (got.voxel(at) - wanted.voxel(at)).as_dvec3().length_squared());
    10.0 * (peak * peak * (wanted.lattice.count() * wanted.lattice.channels) as f64
        / errors.sum::<f64>())
    .log10()
}

#[test]
fn the_transform_keeps_the_sum_of_squares_and_a_step_undoes_itself() {
    let mut rng = Rng::with_seed(1);
    let voxels: CellValues = std::array::from_fn(|_| Vec3A::new(rng.f32(), rng.f32(), rng.f32()));
    let energy =
        |values: &CellValues| values.iter().map(|value| value.length_squared()).sum::<f32>();
    assert!((energy(&haar::forward(&voxels)) / energy(&voxels) - 1.0).abs() < 1e-5);
    let eight: [Vec3A; 8] = voxels[..8].try_into().unwrap();
    assert!(haar::step(haar::step(eight)).iter().zip(eight).all(|(a, b)| a.abs_diff_eq(b, 1e-5)));
}

#[test]
fn a_wanted_psnr_is_just_met_for_every_kind_of_voxel_and_any_size() {
    let mut rng = Rng::with_seed(2);
    for (number, channels) in Number::ALL.into_iter().flat_map(|number| [(number, 1), (number, 3)])
    {
        let original =
            volume([rng.u64(17..30), rng.u64(14..20), rng.u64(13..20)], channels, number, 3);
        for wanted in [36.0, if number == Number::U8 { 48.0 } else { 66.0 }] {
            let (done, packed, _folder) = encoded(&original, Target::Psnr(wanted));
            let decoded = packed.decode(0).unwrap();
            let got = psnr(&decoded, &original);
            assert_eq!(decoded.lattice, original.lattice);
            assert!(
                (wanted..wanted + 2.0).contains(&got),
                "{number:?} {channels}: {got} for {wanted}"
            );
            assert!((done.psnr() - got).abs() < 0.01, "{} is reported for {got}", done.psnr());
        }
    }
}

#[test]
fn a_ratio_is_met_and_more_coefficients_give_less_error() {
    let original = volume([32; 3], 1, Number::U8, 4);
    let mut last = 0.0;
    for ratio in [0.005, 0.03, 0.1, 0.4] {
        let (done, ..) = encoded(&original, Target::Ratio(ratio));
        assert!(
            (done.coefficient_count() as f64 / (ratio * 32768.0) - 1.0).abs() < 0.03,
            "{ratio}"
        );
        assert!(done.psnr() > last + 1.0, "{ratio}");
        last = done.psnr();
    }
}

#[test]
fn plain_and_tiny_volumes_are_exact() {
    let lattice = Lattice::new([40, 1, 5], 1, Number::Float).unwrap();
    let plain =
        Volume::new(lattice, Voxels::Float(vec![-0.1; 200]), "v".as_ref(), Vec::new()).unwrap();
    for original in [plain, volume([1; 3], 3, Number::U16, 5)] {
        for target in [Target::Ratio(0.01), Target::Psnr(90.0)] {
            let (done, packed, _folder) = encoded(&original, target);
            assert_eq!(
                (done.coefficient_count(), packed.decode(0).unwrap().voxels),
                (0, original.voxels.clone())
            );
        }
    }
}

#[test]
fn each_level_is_the_mean_of_the_one_below_and_any_voxel_decodes_alone() {
    let (_, packed, _folder) =
        encoded(&volume([32, 16, 32], 3, Number::U16, 6), Target::Ratio(0.1));
    let levels = Vec::from_iter((0..=5).map(|level| packed.decode(level).unwrap()));
    assert!(packed.decode(6).is_err() && levels[5].lattice.size == UVec3::ONE);
    for pair in levels.windows(2) {
        for at in positions(&pair[1]) {
            let below =
                Vec::from_iter(order::between(2 * at, (2 * at + 2).min(pair[0].lattice.size)));
            let mean =
                below.iter().map(|&at| pair[0].voxel(at)).sum::<Vec3A>() / below.len() as f32;
            // Voxels that overshoot the range are held to it.
            let is_held = |&at: &UVec3| {
                pair[0].voxel(at).to_array().iter().any(|n| packed.range().contains(n))
            };
            let got = pair[1].voxel(at);
            assert!(mean.abs_diff_eq(got, 40.0) || below.iter().any(is_held), "{mean} {got}");
        }
    }
    let mut cache = CellCache::default();
    for (level, whole) in (0..BUILT_IN_LEVELS).zip(&levels) {
        for at in positions(whole) {
            assert_eq!(packed.voxel(level, at), Some(whole.voxel(at)));
            assert_eq!(cache.voxel(&packed, level, at, |voxel| voxel), Some(whole.voxel(at)));
        }
    }
    assert_eq!(cache.hits.decoded, 3 * 256);
}

#[test]
fn the_cache_gives_the_right_voxels_when_it_must_evict() {
    let (_, packed, _folder) = encoded(&volume([48; 3], 1, Number::U8, 7), Target::Ratio(0.05));
    let whole = packed.decode(0).unwrap();
    let mut cache = CellCache::default();
    let mut rng = Rng::with_seed(8);
    for at in (0..20_000).map(|_| UVec3::from([(); 3].map(|()| rng.u32(..48)))) {
        assert_eq!(cache.voxel(&packed, 0, at, |voxel| voxel), Some(whole.voxel(at)));
    }
    assert!((0.5..0.65).contains(&cache.hits.rate()), "{:?}", cache.hits);
}

#[test]
fn any_changed_or_missing_byte_is_found_and_a_forged_file_cannot_panic() {
    let (_, _, folder) = encoded(&volume([20, 9, 6], 1, Number::U8, 9), Target::Ratio(0.08));
    let path = folder.path().join("v.zb");
    let good = std::fs::read(&path).unwrap();
    let mut rng = Rng::with_seed(10);
    let open = |bytes: &[u8]| std::fs::write(&path, bytes).map(|()| Zerobit::open(&path)).unwrap();
    for at in 0..good.len() {
        let mut bytes = good.clone();
        bytes[at] ^= rng.u8(1..);
        assert!(open(&bytes).is_err() && open(&good[..at]).is_err(), "{at}");
        let (body, checksum) = bytes.split_last_chunk_mut().unwrap();
        *checksum = crc32fast::hash(body).to_le_bytes();
        if let Ok(forged) = open(&bytes) {
            assert!((0..4).all(|level| forged.decode(level).is_ok()), "{at}");
        }
    }
}
