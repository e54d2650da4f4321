//! Pruning stays within its tolerance, and leaves no seam.

use fastrand::Rng;
use glam::DVec3;
use octex_formats::ConvertOptions;
use octex_geometry::Resolution;
use octex_octree::{Codec, Filter, Level, Query, Sampler, Texture};
use octex_tests::*;

const CELL: f64 = 1.0 / 128.0;

/// Writes a ball whose map has smooth waves to prune, and a square of noise to keep.
fn write_ball(workshop: &Workshop) -> std::path::PathBuf {
    workshop.model(&[(Patch::sphere(), Map::decal(512, 50, &mut Rng::with_seed(1)))])
}

/// Returns queries all over the ball. A quarter have no normal, and a third have a footprint.
fn queries_on_ball(count: usize) -> Vec<Query> {
    let mut rng = Rng::with_seed(2);
    let query = |number: usize| {
        let point = direction(&mut rng);
        let normal = if number.is_multiple_of(4) { DVec3::ZERO } else { point };
        let width = if number.is_multiple_of(3) { CELL * (rng.f64() * 8.0).exp2() } else { 0.0 };
        square(point, normal, width)
    };
    (0..count).map(query).collect()
}

/// Returns the largest difference between two textures of the ball, in 255ths of the sRGB curve.
fn difference(first: &Texture, second: &Texture) -> f32 {
    let queries = queries_on_ball(300_000);
    worst(
        &colours(first, Filter::Linear, queries.clone()),
        colours(second, Filter::Linear, queries),
    )
}

#[test]
fn no_lookup_moves_by_more_than_the_tolerance() {
    let workshop = Workshop::default();
    let model = write_ball(&workshop);
    let unpruned = workshop.convert(&model, "whole.otx", &cells(CELL, 0.0));
    for (tolerance, max_fraction) in [(1.0, 1.0), (2.0, 0.4), (5.0, 0.1), (20.0, 0.05)] {
        let pruned = workshop.convert(&model, "pruned.otx", &cells(CELL, tolerance / 255.0));
        let change = difference(&unpruned, &pruned);
        let fraction = pruned.file_bytes() as f64 / unpruned.file_bytes() as f64;

        assert!(
            change <= tolerance && fraction < max_fraction,
            "{change} and {fraction} at {tolerance}"
        );
    }
}

#[test]
fn a_texture_can_be_pruned_further_without_its_model() {
    let workshop = Workshop::default();
    let model = write_ball(&workshop);
    let unpruned = workshop.convert(&model, "whole.otx", &cells(CELL, 0.0));
    let once = workshop.convert(&model, "once.otx", &cells(CELL, 1.0 / 255.0));
    let twice = workshop.convert(once.path(), "twice.otx", &cells(CELL, 6.0 / 255.0));
    twice.verify(&()).unwrap();
    assert_eq!(twice.description().tolerance, 6.0 / 255.0);
    assert!(difference(&unpruned, &twice) <= 6.0 && twice.file_bytes() < once.file_bytes() / 2);
}

#[test]
fn changing_the_codec_loses_nothing_and_fewer_levels_are_the_coarse_ones() {
    let workshop = Workshop::default();
    let raw = workshop.convert(&write_ball(&workshop), "raw.otx", &cells(CELL, 1.0 / 255.0));
    let mut options = ConvertOptions::default();
    options.bake.codec = Codec::Zip;
    let zipped = workshop.convert(raw.path(), "zip.otx", &options);
    assert!(difference(&raw, &zipped) == 0.0 && zipped.file_bytes() < raw.file_bytes() / 2);

    options.bake.codec = Codec::Raw;
    options.bake.resolution = Resolution::Depth(Level::new(6).unwrap());
    let coarse = workshop.convert(zipped.path(), "coarse.otx", &options);
    assert_eq!(coarse.description().grid.cell_size, 4.0 * CELL);
    assert!(coarse.levels().eq(raw.levels().take(7)));
}

#[test]
fn every_interpolating_filter_is_continuous_across_every_change_of_resolution() {
    let workshop = Workshop::default();
    let mut rng = Rng::with_seed(3);
    // A coarse tolerance makes any seam large.
    let texture = workshop.convert(&write_ball(&workshop), "t.otx", &cells(CELL, 25.0 / 255.0));
    for filter in [Filter::Linear, Filter::Cubic, Filter::Anisotropic] {
        for _ in 0..4 {
            // The path leads outward from the edge of the noise, in steps of 1/500 of a cell.
            let away = direction(&mut rng).with_z(0.0).normalize();
            let path = (0..60_000).map(|step| {
                let (sin, cos) = (0.1 + f64::from(step) * CELL / 500.0).sin_cos();
                let point = away * sin - DVec3::Z * cos;
                let across = point.cross(away);
                query(point, point, [across * CELL, across.cross(point) * 0.3 * CELL])
            });
            let step = steepest(&colours(&texture, filter, path));
            assert!(step < 0.004, "{filter:?} steps by {step}");
        }
    }
}

#[test]
fn regions_baked_at_different_levels_meet_without_a_seam() {
    let mut rng = Rng::with_seed(4);
    let [u, v, n] = frame(&mut rng);
    let parts = [
        (Patch::quad(DVec3::ZERO, u, v * 0.05), Map::noise(32, &mut rng)),
        (Patch::quad(u, u * 0.02, v * 0.05), Map::noise(512, &mut rng)),
    ];
    for tolerance in [0.0, 1.0 / 255.0] {
        let mut options = ConvertOptions::default();
        options.bake.tolerance = Some(tolerance);
        let texture = Workshop::default().bake(&parts, &options);
        let cell = texture.description().grid.cell_size;
        let mut sampler = Sampler::new(&texture, Filter::Linear).unwrap();
        let query_at = |along: f64| square(u * along + v * 0.025, n, 0.0);
        let [coarse, fine] =
            [0.5, 1.01].map(|along| sampler.level(&query_at(along)).unwrap().unwrap().number());
        assert!(fine >= coarse + 3);
        for filter in [Filter::Linear, Filter::Cubic] {
            // The path stops short of the border itself, where the colour really does jump.
            let path = (0..)
                .map(|step| 0.95 + f64::from(step) * cell / 100.0)
                .take_while(|&along| along < 1.0 - 3.0 * cell);
            let step = steepest(&colours(&texture, filter, path.map(query_at)));
            assert!(step < 0.005, "{filter:?} steps by {step}");
        }
    }
}

/// Without pruning, this texture would have over a trillion cells.
#[test]
fn a_plain_colour_costs_almost_nothing_at_any_resolution() {
    let texture = Workshop::default()
        .bake(&[(Patch::sphere(), Map::new(64, |_, _| [10, 200, 30]))], &cells(1e-6, 1.0 / 255.0));
    assert_eq!(texture.levels().map(|(_, size)| size.cells).sum::<u64>(), 1);
}
