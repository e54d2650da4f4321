//! Each filter does the job that sets it apart from the others.

use fastrand::Rng;
use glam::{DVec3, Vec3};
use octex_formats::ColourSpace;
use octex_octree::{Filter, Precision, Sampler, Texture};
use octex_tests::*;

const CELL: f64 = 1.0 / 128.0;

/// Bakes a map onto a unit square in a random orientation. Returns the texture and the square's
/// two edges and normal.
fn bake_square(map: Map, rng: &mut Rng) -> (Texture, [DVec3; 3]) {
    let [u, v, n] = frame(rng);
    let mut options = cells(CELL, 0.0);
    options.source.colour_space = Some(ColourSpace::Linear);
    options.source.precision = Some(Precision::Float);
    (Workshop::default().bake(&[(Patch::quad(DVec3::ZERO, u, v), map)], &options), [u, v, n])
}

/// Returns the root mean square distance of the red channel from a half.
fn contrast(values: &[Vec3]) -> f32 {
    (values.iter().map(|value| (value.x - 0.5).powi(2)).sum::<f32>() / values.len() as f32).sqrt()
}

#[test]
fn anisotropic_keeps_stripes_along_the_footprint_however_its_edges_are_skewed() {
    let mut rng = Rng::with_seed(1);
    let (texture, [u, v, n]) =
        bake_square(Map::new(128, |x, _| [(x / 4 % 2 * 255) as u8; 3]), &mut rng);
    let points: Vec<DVec3> =
        (0..2000).map(|_| u * (0.2 + 0.6 * rng.f64()) + v * (0.2 + 0.6 * rng.f64())).collect();
    let contrast_with = |filter, edges: [DVec3; 2]| {
        let queries = points.iter().map(|&point| query(point, n, edges.map(|edge| edge * CELL)));
        contrast(&colours(&texture, filter, queries))
    };
    let sharp = contrast_with(Filter::Linear, [DVec3::ZERO; 2]);
    // The stripes run along v, so only a footprint that is wide along u should blur them.
    assert!(contrast_with(Filter::Anisotropic, [u, v * 16.0]) > 0.95 * sharp);
    assert!(
        contrast_with(Filter::Anisotropic, [v * 11.0 + u * 0.7, v * 11.0 - u * 0.7]) > 0.95 * sharp
    );
    assert!(contrast_with(Filter::Anisotropic, [u * 16.0, v]) < 0.05 * sharp);
    assert!(contrast_with(Filter::Linear, [u, v * 16.0]) < 0.3 * sharp);
}

#[test]
fn nothing_pops_as_a_footprint_grows_stretches_or_turns() {
    let mut rng = Rng::with_seed(2);
    let (texture, [u, v, n]) = bake_square(Map::noise(128, &mut rng), &mut rng);
    let footprints: [&dyn Fn(f64) -> [DVec3; 2]; 3] = [
        &|t| [u, v].map(|edge| edge * (t * 9.0 - 1.0).exp2()),
        &|t| [u * 1.5, v * (t * 7.0 - 1.0).exp2()],
        &|t| [(u * (t * 7.0).cos() + v * (t * 7.0).sin()) * 5.0, u * 2.0],
    ];
    for filter in [Filter::Linear, Filter::Cubic, Filter::Anisotropic] {
        for footprint in footprints {
            let point = u * (0.4 + 0.2 * rng.f64()) + v * 0.5;
            let queries = (0..20_000).map(|step| {
                query(point, n, footprint(f64::from(step) / 2e4).map(|edge| edge * CELL))
            });
            assert!(steepest(&colours(&texture, filter, queries)) <= 1e-3, "{filter:?}");
        }
    }
}

#[test]
fn cubic_has_none_of_the_creases_of_linear() {
    let mut rng = Rng::with_seed(3);
    let (texture, [u, v, n]) = bake_square(Map::noise(64, &mut rng), &mut rng);
    let [linear, cubic] = [Filter::Linear, Filter::Cubic].map(|filter| {
        let path = (0..4000).map(|step| (u + v * 0.6) * (0.2 + f64::from(step) * CELL / 64.0));
        let values = colours(&texture, filter, path.map(|point| square(point, n, 0.0)));
        // A crease shows as a large second difference.
        let second_differences = values.windows(3).map(|run| run[0] - 2.0 * run[1] + run[2]);
        largest(second_differences.flat_map(|difference| difference.abs().to_array()))
    });
    assert!(cubic < linear / 10.0);
}

#[test]
fn the_gradient_of_a_ramp_is_its_slope_in_the_hosts_own_space() {
    let mut rng = Rng::with_seed(4);
    let (texture, [u, v, n]) = bake_square(Map::new(256, |x, y| [x as u8, y as u8, 77]), &mut rng);
    for (filter, scale) in [
        (Filter::Linear, 1.0),
        (Filter::Cubic, 1.0),
        (Filter::Stochastic, 1.0),
        (Filter::Anisotropic, 4.0),
    ] {
        let mut options = octex_octree::SamplerOptions::from(filter);
        options.to_texture = glam::DAffine3::from_scale(DVec3::splat(scale));
        let mut sampler = Sampler::new(&texture, options).unwrap();
        let mut mean = [Vec3::ZERO; 3];
        let expected = [u, -v, DVec3::ZERO].map(|slope| (slope * scale).as_vec3());
        for _ in 0..500 {
            let point = u * (0.2 + 0.6 * rng.f64()) + v * (0.2 + 0.6 * rng.f64());
            let query = square(point / scale, n, rng.f64() * 3.0 * CELL / scale);
            let mut gradients = [f32::NAN; 9];
            sampler.lookup_gradient(&query, &mut [0.0; 3], &mut gradients).unwrap();
            for channel in 0..3 {
                let gradient = Vec3::from_slice(&gradients[3 * channel..]);
                let error = gradient.distance(expected[channel]);
                assert!(error < 0.3 * scale as f32, "{filter:?}: {gradient} in channel {channel}");
                assert!(gradient.dot(n.as_vec3()).abs() < 1e-4);
                mean[channel] += gradient / 500.0;
            }
        }
        for (mean, expected) in zip_exact(mean, expected) {
            assert!(mean.distance(expected) < 0.02 * scale as f32, "{filter:?}: {mean}");
        }
    }
}
