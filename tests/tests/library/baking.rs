//! The baker finds the whole surface, filters its maps, and gives the same bytes every time.

use std::f64::consts::PI;
use std::fs;

use fastrand::Rng;
use glam::{DVec3, Vec3};
use octex_formats::ConvertOptions;
use octex_octree::{Codec, Filter, Level, Outcome, Sampler, srgb};
use octex_tests::*;

#[test]
fn a_map_comes_out_the_right_way_up_at_any_scale_and_place() {
    let corners = [[255, 0, 0], [0, 255, 0], [0, 0, 255], [255, 255, 0]];
    let map = Map::new(16, |x, y| corners[(x / 8 + 2 * (y / 8)) as usize]);
    let [across, up, normal] = frame(&mut Rng::with_seed(1));
    for (size, offset) in [(1.0, 0.0), (1e-6, 0.0), (1e7, 0.0), (1.0, 900.0)] {
        let origin = DVec3::splat(offset);
        let texture = Workshop::default().bake(
            &[(Patch::quad(origin, across * size, up * size), map.clone())],
            &cells(size / 64.0, 0.0),
        );
        let quarter_centres = [(0.25, 0.75), (0.75, 0.75), (0.25, 0.25), (0.75, 0.25)];
        let actual = colours(
            &texture,
            Filter::Linear,
            quarter_centres
                .map(|(u, v)| square(origin + (across * u + up * v) * size, normal, 0.0)),
        );
        assert!(
            worst(&actual, corners.map(|rgb| Vec3::from(rgb.map(f32::from)) / 255.0)) < 0.1,
            "at {size}"
        );
    }
}

#[test]
fn every_point_of_a_box_on_the_walls_of_cells_has_a_finest_cell() {
    let [x, y, z] = DVec3::AXES;
    let zero = DVec3::ZERO;
    // Each face of the unit cube is a corner and two edges, in the order that faces outward.
    let faces = [(zero, y, x), (z, x, y), (zero, x, z), (y, z, x), (zero, z, y), (x, y, z)];
    let mut rng = Rng::with_seed(2);
    let texture = Workshop::default().bake(
        &faces.map(|(origin, u, v)| (Patch::quad(origin, u, v), Map::noise(4, &mut rng))),
        &cells(1.0 / 64.0, 0.0),
    );
    // The finest cells form a shell that is exactly one cell thick.
    assert_eq!(texture.levels().last().unwrap().1.cells, 64 * 64 * 64 - 62 * 62 * 62);
    let mut sampler = Sampler::new(&texture, Filter::Nearest).unwrap();
    for (origin, u, v) in faces.repeat(500) {
        let query = square(origin + u * rng.f64() + v * rng.f64(), u.cross(v), 0.0);
        assert_eq!(sampler.level(&query).unwrap(), Level::new(6));
    }
}

#[test]
fn a_fine_checker_is_half_the_light_however_coarse_the_bake_or_the_lookup() {
    let checker = Map::new(512, |x, y| [((x + y) % 2 * 255) as u8; 3]);
    let mut rng = Rng::with_seed(3);
    let [across, up, normal] = frame(&mut rng);
    for (cell_size, width, tolerance) in [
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
            let point = across * (0.02 + 0.96 * rng.f64()) + up * (0.02 + 0.96 * rng.f64());
            square(point, normal, width)
        });
        let values = numbers(&texture, Filter::Linear, queries);
        let error = largest(values.iter().map(|value| (value - 0.5).abs()));
        assert!(error < tolerance, "{error} at {cell_size}, {width}");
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
        let bytes_with = |threads| {
            let workshop = Workshop::default();
            fs::read(with_threads(threads, || workshop.bake(&parts, &options)).path()).unwrap()
        };
        let expected = bytes_with(1);
        for threads in [5, 64] {
            assert!(bytes_with(threads) == expected, "{codec:?} with {threads} threads");
        }
    }
}

#[test]
fn a_raw_texture_takes_under_seven_bytes_for_each_finest_cell() {
    let texture = Workshop::default().bake(
        &[(Patch::sphere(), Map::noise(1024, &mut Rng::with_seed(5)))],
        &cells(1.0 / 64.0, 0.0),
    );
    let finest = texture.levels().last().unwrap().1.cells as f64;
    // A surface in no special orientation crosses 1.5 cells for each cell face of its area.
    assert!((finest / (1.5 * 4.0 * PI * 64.0 * 64.0) - 1.0).abs() < 0.01);
    assert!(texture.file_bytes() as f64 / finest < 7.0);
}

#[test]
fn a_small_label_keeps_its_own_texels_and_a_speck_with_huge_uvs_costs_little() {
    let mut rng = Rng::with_seed(6);
    let wall = Map::noise(64, &mut rng);
    let label = Map::new(128, |x, _| [(x / 2 % 2 * 255) as u8; 3]);
    let wall_patch = || (Patch::quad(DVec3::ZERO, DVec3::X, DVec3::Y * 0.1), wall.clone());
    let label_patch =
        |size: f64| Patch::quad(DVec3::new(0.5, 0.05, 0.01), DVec3::X * size, DVec3::Y * size);
    let bake = |parts: &[_]| Workshop::default().bake(parts, &ConvertOptions::default());

    let labelled = bake(&[wall_patch(), (label_patch(0.002), label)]);
    let stripes = (0..64).map(|stripe| {
        square(
            DVec3::new(0.5 + 0.002 * (f64::from(stripe) + 0.5) / 64.0, 0.051, 0.01),
            DVec3::Z,
            0.0,
        )
    });
    let reds = Vec::from_iter(colours(&labelled, Filter::Linear, stripes).iter().map(|rgb| rgb.x));
    assert_near(&reds, &[0.0, 1.0].repeat(32), 0.3);

    let specked = bake(&[wall_patch(), (label_patch(0.002).tiled(5000.0), wall.clone())]);
    assert!((specked.file_bytes() as f64) < 1.3 * bake(&[wall_patch()]).file_bytes() as f64);
}

#[test]
fn a_point_off_the_surface_gets_the_colour_nearby_and_one_far_outside_misses() {
    let texture = Workshop::default()
        .bake(&[(Patch::sphere(), Map::new(64, |_, y| [y as u8 * 4; 3]))], &cells(1.0 / 64.0, 0.0));
    let mut rng = Rng::with_seed(7);
    let points: Vec<DVec3> =
        (0..2000).map(|_| direction(&mut rng)).filter(|point| point.y.abs() < 0.9).collect();
    // The map brightens by 256 codes from the top pole to the bottom pole.
    let colour_at = |point: &DVec3| {
        let code = point.y.acos() / PI * 256.0 - 2.0;
        Vec3::splat(srgb::to_linear(code as f32 / 255.0))
    };
    for radius in [0.95, 1.05] {
        let queries = points.iter().map(|&point| square(point * radius, point, 0.0));
        let actual = colours(&texture, Filter::Linear, queries);
        assert!(worst(&actual, points.iter().map(colour_at)) < 8.0, "at radius {radius}");
    }
    let mut sampler = Sampler::new(&texture, Filter::Linear).unwrap();
    let far_outside = square(DVec3::X * 2.1, DVec3::X, 0.0);
    assert_eq!(sampler.lookup(&far_outside, &mut [0.0; 3]).unwrap(), Outcome::Miss);
}

#[test]
fn an_output_too_large_for_any_disk_is_refused_with_its_size() {
    let workshop = Workshop::default();
    let model = workshop.model(&[(Patch::sphere(), Map::noise(8, &mut Rng::with_seed(8)))]);
    let result = octex_formats::convert(&model, &workshop.path("t.otx"), &cells(2e-7, 0.0), &());
    assert_fails_with(result, &["4.71e14 cells", "GB free"]);
}
