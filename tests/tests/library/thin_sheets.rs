//! Colour does not bleed through thin sheets.

use fastrand::Rng;
use glam::{DVec3, Vec3};
use octex_octree::{Codec, Filter};
use octex_tests::*;

const CELL: f64 = 1.0 / 64.0;

#[test]
fn each_side_keeps_its_colour_at_any_thickness_distance_filter_and_codec() {
    let mut rng = Rng::with_seed(1);
    for (thickness, codec) in
        [0.0, 0.02, 0.7, 1.3, 2.5, 5.0].into_iter().zip(Codec::ALL.into_iter().cycle())
    {
        let [u, v, n] = frame(&mut rng);
        let mut options = cells(CELL, 1.0 / 255.0);
        options.bake.codec = codec;
        let lift = n * thickness * CELL;
        let reds = Map::new(32, |_, _| [rng.u8(..), 0, 0]);
        let texture = Workshop::default().bake(
            &[
                (Patch::quad(lift, u, v), reds),
                (Patch::quad(DVec3::ZERO, v, u), Map::plain([0, 0, 255])),
            ],
            &options,
        );
        let points: Vec<(DVec3, f64)> = (0..2000)
            .map(|_| (u * rng.f64() + v * rng.f64(), CELL * (rng.f64() * 12.0 - 2.0).exp2()))
            .collect();
        for filter in [
            Filter::Nearest,
            Filter::Linear,
            Filter::Cubic,
            Filter::Anisotropic,
            Filter::Stochastic,
        ] {
            let front = colours(
                &texture,
                filter,
                points.iter().map(|&(point, width)| square(point + lift, n, width)),
            );
            let back = colours(
                &texture,
                filter,
                points.iter().map(|&(point, width)| square(point, -n, width)),
            );
            assert!(front.iter().all(|rgb| rgb.z < 0.005), "{filter:?} at {thickness}");
            assert!(
                back.iter().all(|rgb| rgb.abs_diff_eq(Vec3::Z, 0.03)),
                "{filter:?} at {thickness}"
            );
        }
    }
}

#[test]
fn with_no_normal_sides_that_are_apart_stay_apart_even_after_pruning() {
    let mut rng = Rng::with_seed(2);
    let [u, v, n] = frame(&mut rng);
    let parts = [
        (Patch::quad(n * 6.0 * CELL, u, v), Map::plain([255, 0, 0])),
        (Patch::quad(DVec3::ZERO, v, u), Map::plain([0, 0, 255])),
    ];
    let texture = Workshop::default().bake(&parts, &cells(CELL, 1.0 / 255.0));
    for filter in [Filter::Nearest, Filter::Linear, Filter::Stochastic] {
        let actual = colours(
            &texture,
            filter,
            (0..2000).map(|_| square(u * rng.f64() + v * rng.f64(), DVec3::ZERO, rng.f64())),
        );
        assert!(actual.iter().all(|rgb| rgb.abs_diff_eq(Vec3::Z, 0.005)), "{filter:?}");
    }
}

#[test]
fn a_sheet_with_one_side_shows_it_from_behind_too() {
    let mut rng = Rng::with_seed(3);
    let [u, v, n] = frame(&mut rng);
    let texture = Workshop::default()
        .bake(&[(Patch::quad(DVec3::ZERO, u, v), Map::decal(64, 20, &mut rng))], &cells(CELL, 0.0));
    let points: Vec<DVec3> = (0..1000).map(|_| u * rng.f64() + v * rng.f64()).collect();
    let [front, back] = [n, -n].map(|normal| {
        colours(&texture, Filter::Linear, points.iter().map(|&point| square(point, normal, 0.0)))
    });
    assert!(worst(&front, back) < 0.1);
}

/// A placeholder cell takes its value from the coarser level, which holds the sheet's only side.
#[test]
fn a_pruned_sheet_seen_from_behind_keeps_its_detail() {
    let mut rng = Rng::with_seed(4);
    let [u, v, n] = frame(&mut rng);
    let texture = Workshop::default().bake(
        &[(Patch::quad(DVec3::ZERO, u, v), Map::decal(256, 40, &mut rng))],
        &cells(1.0 / 256.0, 2.0 / 255.0),
    );
    let points: Vec<DVec3> = (0..50_000).map(|_| u * rng.f64() + v * rng.f64()).collect();
    let [front, back] = [n, -n].map(|normal| {
        colours(&texture, Filter::Linear, points.iter().map(|&point| square(point, normal, 0.0)))
    });
    assert!(worst(&front, back) < 3.0);
}
