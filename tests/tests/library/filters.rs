//! What each filter is for.

use fastrand::Rng;
use glam::{DVec3, Vec3};
use octex_formats::ColourSpace;
use octex_octree::{Filter, Precision, Sampler, Texture};
use octex_tests::*;

const CELL: f64 = 1.0 / 128.0;

fn sheet(map: Map, rng: &mut Rng) -> (Texture, [DVec3; 3]) {
    let [u, v, n] = frame(rng);
    let mut options = cells(CELL, 0.0);
    options.source.colour_space = Some(ColourSpace::Linear);
    options.source.precision = Some(Precision::Float);
    (Workshop::default().bake(&[(Patch::quad(DVec3::ZERO, u, v), map)], &options), [u, v, n])
}

fn contrast(values: &[Vec3]) -> f32 {
    (values.iter().map(|value| (value.x - 0.5).powi(2)).sum::<f32>() / values.len() as f32).sqrt()
}

#[test]
fn anisotropic_keeps_stripes_along_the_footprint_however_its_sides_are_skewed() {
    let mut rng = Rng::with_seed(1);
    let (texture, [u, v, n]) = sheet(Map::new(128, |x, _| [(x / 4 % 2 * 255) as u8; 3]), &mut rng);
    let points: Vec<DVec3> =
        (0..2000).map(|_| u * (0.2 + 0.6 * rng.f64()) + v * (0.2 + 0.6 * rng.f64())).collect();
    let seen = |filter, sides: [DVec3; 2]| {
        contrast(&colours(
            &texture,
            filter,
            points.iter().map(|&p| query(p, n, sides.map(|side| side * CELL))),
        ))
    };
    let sharp = seen(Filter::Linear, [DVec3::ZERO; 2]);
    assert!(seen(Filter::Anisotropic, [u, v * 16.0]) > 0.95 * sharp);
    assert!(seen(Filter::Anisotropic, [v * 11.0 + u * 0.7, v * 11.0 - u * 0.7]) > 0.95 * sharp);
    assert!(seen(Filter::Anisotropic, [u * 16.0, v]) < 0.05 * sharp);
    assert!(seen(Filter::Linear, [u, v * 16.0]) < 0.3 * sharp);
}

#[test]
fn nothing_pops_as_a_footprint_grows_stretches_or_turns() {
    let mut rng = Rng::with_seed(2);
    let (texture, [u, v, n]) = sheet(Map::noise(128, &mut rng), &mut rng);
    let footprints: [&dyn Fn(f64) -> [DVec3; 2]; 3] = [
        &|t| [u, v].map(|side| side * (t * 9.0 - 1.0).exp2()),
        &|t| [u * 1.5, v * (t * 7.0 - 1.0).exp2()],
        &|t| [(u * (t * 7.0).cos() + v * (t * 7.0).sin()) * 5.0, u * 2.0],
    ];
    for filter in [Filter::Linear, Filter::Cubic, Filter::Anisotropic] {
        for footprint in footprints {
            let p = u * (0.4 + 0.2 * rng.f64()) + v * 0.5;
            let values = colours(
                &texture,
                filter,
                (0..20_000).map(|step| {
                    query(p, n, footprint(f64::from(step) / 2e4).map(|side| side * CELL))
                }),
            );
            assert!(values.windows(2).all(|pair| pair[0].abs_diff_eq(pair[1], 1e-3)), "{filter:?}");
        }
    }
}

#[test]
fn cubic_has_none_of_the_creases_of_linear() {
    let mut rng = Rng::with_seed(3);
    let (texture, [u, v, n]) = sheet(Map::noise(64, &mut rng), &mut rng);
    let [linear, cubic] = [Filter::Linear, Filter::Cubic].map(|filter| {
        let values = colours(
            &texture,
            filter,
            (0..4000)
                .map(|step| square((u + v * 0.6) * (0.2 + f64::from(step) * CELL / 64.0), n, 0.0)),
        );
        values
            .windows(3)
            .map(|three| (three[0] - 2.0 * three[1] + three[2]).abs().max_element())
            .fold(0.0, f32::max)
    });
    assert!(cubic < linear / 10.0);
}

#[test]
fn the_gradient_of_a_ramp_is_its_slope_in_the_hosts_own_space() {
    let mut rng = Rng::with_seed(4);
    let (texture, [u, v, n]) = sheet(Map::new(256, |x, y| [x as u8, y as u8, 77]), &mut rng);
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
        let wanted = [u, -v, DVec3::ZERO].map(|slope| (slope * scale).as_vec3());
        for _ in 0..500 {
            let p = u * (0.2 + 0.6 * rng.f64()) + v * (0.2 + 0.6 * rng.f64());
            let mut gradients = [0.0; 9];
            sampler
                .lookup_gradient(
                    &square(p / scale, n, rng.f64() * 3.0 * CELL / scale),
                    &mut [0.0; 3],
                    &mut gradients,
                )
                .unwrap();
            for ((&got, wanted), mean) in gradients.as_chunks().0.iter().zip(wanted).zip(&mut mean)
            {
                assert!(
                    Vec3::from(got).distance(wanted) < 0.3 * scale as f32,
                    "{filter:?}: {got:?} for {wanted}"
                );
                assert!(Vec3::from(got).dot(n.as_vec3()).abs() < 1e-4);
                *mean += Vec3::from(got) / 500.0;
            }
        }
        assert!(
            mean.iter()
                .zip(wanted)
                .all(|(mean, wanted)| mean.distance(wanted) < 0.02 * scale as f32)
        );
    }
}
