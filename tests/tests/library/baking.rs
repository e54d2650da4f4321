//! The baker finds the whole surface, filters its maps, and gives the same bytes every time.

use std::fs;

use fastrand::Rng;
use glam::{DVec3, Vec3};
use octex_formats::ConvertOptions;
use octex_octree::{Codec, Filter, Level, Sampler, srgb};
use octex_tests::*;

#[test]
fn a_map_comes_out_the_right_way_up_at_any_scale_and_place() {
    let corners = [[255, 0, 0], [0, 255, 0], [0, 0, 255], [255, 255, 0]];
    let map = Map::new(16, |x, y| corners[(x / 8 + 2 * (y / 8)) as usize]);
    let [across, up, normal] = frame(&mut Rng::with_seed(1));
    for (size, place) in [(1.0, 0.0), (1e-6, 0.0), (1e7, 0.0), (1.0, 900.0)] {
        let origin = DVec3::splat(place);
        let texture = Workshop::default().bake(
            &[(Patch::quad(origin, across * size, up * size), map.clone())],
            &cells(size / 64.0, 0.0),
        );
        let middles = [(0.25, 0.75), (0.75, 0.75), (0.25, 0.25), (0.75, 0.25)];
        let got = colours(
            &texture,
            Filter::Linear,
            middles.map(|(u, v)| square(origin + (across * u + up * v) * size, normal, 0.0)),
        );
        assert!(
            worst(&got, corners.map(|rgb| Vec3::from(rgb.map(f32::from)) / 255.0)) < 0.1,
            "at {size}"
        );
    }
}

#[test]
fn every_point_of_a_box_on_the_walls_of_cells_has_a_finest_cell() {
    let [x, y, z, o] = [DVec3::X, DVec3::Y, DVec3::Z, DVec3::ZERO];
    let faces = [(o, y, x), (z, x, y), (o, x, z), (y, z, x), (o, z, y), (x, y, z)];
    let mut rng = Rng::with_seed(2);
    let texture = Workshop::default().bake(
        &faces.map(|(origin, u, v)| (Patch::quad(origin, u, v), Map::noise(4, &mut rng))),
        &cells(1.0 / 64.0, 0.0),
    );
    // A shell one cell thick, and no more.
    assert_eq!(texture.levels().last().unwrap().1.cells, 64 * 64 * 64 - 62 * 62 * 62);
    let mut sampler = Sampler::new(&texture, Filter::Nearest).unwrap();
    for (origin, u, v) in faces.repeat(500) {
        assert_eq!(
            sampler
                .level(&square(origin + u * rng.f64() + v * rng.f64(), u.cross(v), 0.0))
                .unwrap(),
            Level::new(6)
        );
    }
}

#[test]
fn a_fine_checker_is_half_the_light_however_coarse_the_bake_or_the_lookup() {
    let checker = Map::new(512, |x, y| [((x + y) % 2 * 255) as u8; 3]);
    let mut rng = Rng::with_seed(3);
    let [across, up, normal] = frame(&mut rng);
    for (cell_size, width, within) in [
        (1.0 / 250.0, 0.0, 0.1),
        (1.0 / 90.0, 0.0, 0.03),
        (1.0 / 7.0, 0.0, 0.01),
        (1.0 / 512.0, 0.05, 0.01),
        (1.0 / 512.0, 9.0, 0.01),
    ] {
        let texture = Workshop::default().bake(
            &[(Patch::quad(DVec3::ZERO, across, up), checker.clone())],
            &cells(cell_size, 0.0),
        );
        let queries = (0..3000).map(|_| {
            square(
                across * (0.02 + 0.96 * rng.f64()) + up * (0.02 + 0.96 * rng.f64()),
                normal,
                width,
            )
        });
        let furthest = numbers(&texture, Filter::Linear, queries)
            .into_iter()
            .map(|number| (number - 0.5).abs())
            .fold(0.0, f32::max);
        assert!(furthest < within, "{furthest} at {cell_size}, {width}");
    }
}

/// More threads make smaller jobs, so this also proves that the halos are wide enough.
#[test]
fn the_bytes_do_not_depend_on_the_threads_or_the_folder() {
    let mut rng = Rng::with_seed(4);
    let [across, up, _] = frame(&mut rng);
    let parts = [
        (Patch::quad(DVec3::ZERO, across, up * 0.3), Map::decal(256, 60, &mut rng)),
        (Patch::quad(up * 0.2, across * 0.05, up * 0.05), Map::noise(150, &mut rng)),
    ];
    for (codec, tolerance) in
        [(Codec::Raw, 0.0), (Codec::Block, 1.0 / 255.0), (Codec::Zip, 3.0 / 255.0)]
    {
        let mut options = ConvertOptions::default();
        options.bake.codec = codec;
        options.bake.tolerance = Some(tolerance);
        let [one, others @ ..] = [1, 5, 64].map(|threads| {
            let workshop = Workshop::default();
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            fs::read(pool.install(|| workshop.bake(&parts, &options)).path()).unwrap()
        });
        assert!(others.iter().all(|other| *other == one), "{codec:?}");
    }
}

#[test]
fn a_raw_texture_takes_under_seven_bytes_for_each_finest_cell() {
    let texture = Workshop::default().bake(
        &[(Patch::sphere(), Map::noise(1024, &mut Rng::with_seed(5)))],
        &cells(1.0 / 64.0, 0.0),
    );
    let finest = texture.levels().last().unwrap().1.cells as f64;
    assert!((finest / (1.5 * 4.0 * std::f64::consts::PI * 64.0 * 64.0) - 1.0).abs() < 0.01);
    assert!(texture.file_bytes() as f64 / finest < 7.0);
}

#[test]
fn a_small_label_keeps_its_own_texels_and_a_speck_with_huge_uvs_costs_little() {
    let mut rng = Rng::with_seed(6);
    let wall = Map::noise(64, &mut rng);
    let label = Map::new(128, |x, _| [(x / 2 % 2 * 255) as u8; 3]);
    let base = || (Patch::quad(DVec3::ZERO, DVec3::X, DVec3::Y * 0.1), wall.clone());
    let small =
        |size: f64| Patch::quad(DVec3::new(0.5, 0.05, 0.01), DVec3::X * size, DVec3::Y * size);
    let bake = |parts: &[_]| Workshop::default().bake(parts, &ConvertOptions::default());

    let labelled = bake(&[base(), (small(0.002), label)]);
    let stripes = (0..64).map(|stripe| {
        square(
            DVec3::new(0.5 + 0.002 * (f64::from(stripe) + 0.5) / 64.0, 0.051, 0.01),
            DVec3::Z,
            0.0,
        )
    });
    let got = colours(&labelled, Filter::Linear, stripes);
    assert!(
        got.iter().zip([0.0, 1.0].repeat(32)).all(|(got, wanted)| (got.x - wanted).abs() < 0.3)
    );

    let specked = bake(&[base(), (small(0.002).tiled(5000.0), wall.clone())]);
    assert!((specked.file_bytes() as f64) < 1.3 * bake(&[base()]).file_bytes() as f64);
}

#[test]
fn a_point_off_the_surface_gets_the_colour_nearby_and_one_far_outside_misses() {
    let texture = Workshop::default()
        .bake(&[(Patch::sphere(), Map::new(64, |_, y| [y as u8 * 4; 3]))], &cells(1.0 / 64.0, 0.0));
    let mut rng = Rng::with_seed(7);
    let points: Vec<DVec3> =
        (0..2000).map(|_| direction(&mut rng)).filter(|p| p.y.abs() < 0.9).collect();
    let wanted = || {
        points.iter().map(|p| {
            Vec3::splat(srgb::to_linear(
                (p.y.acos() / std::f64::consts::PI * 256.0 - 2.0) as f32 / 255.0,
            ))
        })
    };
    for radius in [0.95, 1.05] {
        assert!(
            worst(
                &colours(
                    &texture,
                    Filter::Linear,
                    points.iter().map(|&p| square(p * radius, p, 0.0))
                ),
                wanted()
            ) < 8.0
        );
    }
    let outcome = Sampler::new(&texture, Filter::Linear)
        .unwrap()
        .lookup(&square(DVec3::X * 2.1, DVec3::X, 0.0), &mut [0.0; 3]);
    assert_eq!(outcome.unwrap(), octex_octree::Outcome::Miss);
}

#[test]
fn an_output_too_large_for_any_disk_is_refused_with_its_size() {
    let workshop = Workshop::default();
    let model = workshop.model(&[(Patch::sphere(), Map::noise(8, &mut Rng::with_seed(8)))]);
    let message = octex_formats::convert(&model, &workshop.path("t.otx"), &cells(2e-7, 0.0), &())
        .unwrap_err()
        .to_string();
    assert!(message.contains("4.71e14 cells") && message.contains("GB free"), "{message}");
}
