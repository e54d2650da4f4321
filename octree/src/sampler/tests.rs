//! Tests of every fast path against the reference sampler, and of the sampler's options.

use std::io::Write;

use fastrand::Rng;
use glam::{DAffine3, DQuat, DVec3, Vec3};

use super::kernel::Instructions;
use super::lookup::Sampler;
use super::options::{Filter, Outcome, Query, SamplerOptions};
use super::reference::ReferenceSampler;
use crate::codec::Codec;
use crate::file::{Access, Texture};
use crate::fixtures;
use crate::fixtures::{Fixture, GRID};

const MISSING: f32 = -7.0;

fn sampler(texture: &Texture, filter: Filter, change: impl FnOnce(&mut SamplerOptions)) -> Sampler {
    let mut options = SamplerOptions { missing: vec![MISSING; 32], ..filter.into() };
    change(&mut options);
    Sampler::new(texture, options).unwrap()
}

fn batch(sampler: &mut Sampler, queries: &[Query]) -> Vec<f32> {
    let mut out = vec![f32::NAN; queries.len() * sampler.channel_count()];
    sampler.lookup_batch(queries, &mut out).unwrap();
    out
}

fn singly(sampler: &mut Sampler, queries: &[Query]) -> Vec<f32> {
    let mut out = vec![f32::NAN; queries.len() * sampler.channel_count()];
    for (query, out) in queries.iter().zip(out.chunks_mut(sampler.channel_count())) {
        let outcome = sampler.lookup(query, out).unwrap();
        assert_eq!(outcome == Outcome::Miss, out[0] == MISSING);
    }
    out
}

/// Returns the fraction of the numbers that differ by more than rounding could explain. A NaN
/// counts as different.
fn fraction_different(a: &[f32], b: &[f32]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter()
        .zip(b)
        .filter(|(a, b)| (*a - *b).abs().partial_cmp(&2e-4).is_none_or(|order| order.is_gt()))
        .count() as f64
        / a.len() as f64
}

fn rgb_fixture(seed: u64) -> (Fixture, Texture, Rng) {
    let mut rng = Rng::with_seed(seed);
    let fixture = Fixture::random(fixtures::all_layouts()[0].clone(), &mut rng);
    let texture = fixture.write(Codec::Raw);
    (fixture, texture, rng)
}

/// Returns the kernels that this processor can run, and reports each kernel that it cannot.
fn runnable_kernels() -> Vec<Instructions> {
    let (runnable, skipped): (Vec<_>, Vec<_>) =
        Instructions::ALL.into_iter().partition(|kernel| kernel.available());
    for kernel in skipped {
        // The test harness captures `eprintln!`, but does not capture a direct write.
        let warning = format!(
            "warning: this processor cannot run the {} kernel, so that kernel was not tested\n",
            kernel.name()
        );
        std::io::stderr().write_all(warning.as_bytes()).unwrap();
    }
    runnable
}

#[test]
fn every_kernel_codec_layout_and_filter_agrees_with_the_reference() {
    let kernels = runnable_kernels();
    let mut rng = Rng::with_seed(1);
    for channels in fixtures::all_layouts() {
        let fixture = Fixture::random(channels, &mut rng);
        let queries = fixture.queries(333, &mut rng);
        for codec in Codec::ALL {
            let mapped = fixture.write(codec);
            let reference = ReferenceSampler::new(&mapped);
            let streamed = Texture::open_with(mapped.path(), Access::Streamed).unwrap();
            for filter in [Filter::Nearest, Filter::Linear, Filter::Cubic, Filter::Anisotropic] {
                let missing = vec![f64::from(MISSING); fixture.channels.len()];
                let expected = queries
                    .iter()
                    .flat_map(|query| reference.lookup(query, filter).unwrap_or(missing.clone()));
                let expected: Vec<f32> = expected.map(|number| number as f32).collect();
                for &instructions in &kernels {
                    for (texture, look_up) in [
                        (&mapped, singly as fn(&mut _, &_) -> _),
                        (&mapped, batch),
                        (&streamed, batch),
                    ] {
                        let actual = look_up(
                            &mut sampler(texture, filter, |options| {
                                options.instructions = Some(instructions)
                            }),
                            &queries,
                        );
                        let case = format!(
                            "{filter:?} {codec:?} {instructions:?} {:?}",
                            fixture.channels.len()
                        );
                        assert_eq!(fraction_different(&actual, &expected), 0.0, "{case}");
                    }
                }
            }
        }
    }
}

#[test]
fn the_mean_of_stochastic_lookups_is_the_linear_value() {
    const DRAWS: usize = 4096;
    let (fixture, _, mut rng) = rgb_fixture(2);
    for codec in [Codec::Raw, Codec::Block] {
        let texture = fixture.write(codec);
        let reference = ReferenceSampler::new(&texture);
        let mut sampler = sampler(&texture, Filter::Stochastic, |_| ());
        let randoms: Vec<f32> = (0..DRAWS).map(|draw| draw as f32 / DRAWS as f32).collect();
        let mut varied = 0;
        for query in fixture.queries(200, &mut rng) {
            let mut out = vec![0.0; 3 * DRAWS];
            sampler.lookup_batch_with_random(&[query; DRAWS], &randoms, &mut out).unwrap();
            let reds = || out.iter().step_by(3).map(|&red| f64::from(red));
            let expected = reference
                .lookup(&query, Filter::Linear)
                .map_or(f64::from(MISSING), |value| value[0]);
            assert!((reds().sum::<f64>() / DRAWS as f64 - expected).abs() < 0.012, "{query:?}");
            varied += usize::from(reds().any(|red| (red - expected).abs() > 0.01));
        }
        assert!(varied > 40, "only {varied} varied");
    }
}

#[test]
fn a_matrix_takes_points_normals_and_footprints_into_texture_space() {
    let (fixture, texture, mut rng) = rgb_fixture(3);
    let turn = DQuat::from_axis_angle(DVec3::new(1.0, 2.0, 3.0).normalize(), 1.0);
    let to_texture =
        DAffine3::from_scale_rotation_translation(DVec3::new(2.0, -0.5, 1.0), turn, GRID.origin);
    let queries = fixture.queries(500, &mut rng);
    let to_host = to_texture.inverse();
    let in_host = queries.iter().map(|query| {
        let [p, n, dx, dy] =
            [query.p, query.n, query.dpdx, query.dpdy].map(|vector| Vec3::from(vector).as_dvec3());
        let moved = [
            to_host.transform_point3(p),
            to_texture.matrix3.transpose() * n,
            to_host.matrix3 * dx,
            to_host.matrix3 * dy,
        ];
        let [p, n, dpdx, dpdy] = moved.map(|vector| vector.as_vec3().to_array());
        Query { p, n, dpdx, dpdy }
    });
    let in_host: Vec<Query> = in_host.collect();
    for filter in [Filter::Linear, Filter::Anisotropic] {
        let actual = batch(
            &mut sampler(&texture, filter, |options| options.to_texture = to_texture),
            &in_host,
        );
        assert!(
            fraction_different(&actual, &batch(&mut sampler(&texture, filter, |_| ()), &queries))
                < 0.01
        );
    }
}

#[test]
fn width_multiplies_the_footprint_and_blur_adds_to_it() {
    let (fixture, texture, mut rng) = rgb_fixture(4);
    let queries = fixture.queries(500, &mut rng);
    let widened = queries.iter().map(|query| {
        let longer = Vec3::from(query.dpdx).length().max(Vec3::from(query.dpdy).length());
        Query { dpdx: [3.0 * longer + 0.05, 0.0, 0.0], dpdy: [0.0; 3], ..*query }
    });
    let expected =
        batch(&mut sampler(&texture, Filter::Linear, |_| ()), &widened.collect::<Vec<_>>());
    let mut sampler = sampler(&texture, Filter::Linear, |options| {
        options.width = 3.0;
        options.blur = 0.05;
    });
    assert_eq!(fraction_different(&batch(&mut sampler, &queries), &expected), 0.0);
}

#[test]
fn one_tap_is_the_linear_filter_at_the_major_axis() {
    let (fixture, texture, mut rng) = rgb_fixture(5);
    let queries: Vec<Query> = fixture
        .queries(500, &mut rng)
        .into_iter()
        .map(|query| Query { dpdy: [0.0; 3], ..query })
        .collect();
    let capped = batch(
        &mut sampler(&texture, Filter::Anisotropic, |options| options.max_taps = 1),
        &queries,
    );
    assert_eq!(
        fraction_different(
            &capped,
            &batch(&mut sampler(&texture, Filter::Linear, |_| ()), &queries)
        ),
        0.0
    );
}

#[test]
fn bad_options_are_refused_and_change_nothing() {
    let (_fixture, texture, _) = rgb_fixture(6);
    let mut sampler = sampler(&texture, Filter::Cubic, |_| ());
    let good = sampler.options().clone();
    for bad in [
        SamplerOptions { width: -1.0, ..good.clone() },
        SamplerOptions { blur: f32::NAN, ..good.clone() },
        SamplerOptions { max_taps: 0, ..good.clone() },
        SamplerOptions { to_texture: DAffine3::ZERO, ..good.clone() },
    ] {
        assert!(sampler.set_options(bad).is_err());
        assert_eq!(sampler.options(), &good);
    }
    assert!(sampler.lookup(&Query::default(), &mut [0.0; 2]).is_err());
}

#[test]
fn a_normal_or_footprint_that_is_not_finite_counts_as_zero_and_any_length_of_normal_will_do() {
    let (fixture, texture, mut rng) = rgb_fixture(7);
    let queries = fixture.queries(300, &mut rng);
    let scaled =
        |query: Query, factor: f32| Query { n: query.n.map(|number| number * factor), ..query };
    type Change<'a> = &'a dyn Fn(Query) -> Query;
    let pairs: [(Change, Change); 4] = [
        (&|query| Query { n: [1.0, f32::NAN, 0.0], ..query }, &|query| scaled(query, 0.0)),
        (&|query| Query { dpdy: [f32::INFINITY; 3], ..query }, &|query| Query {
            dpdx: [0.0; 3],
            dpdy: [0.0; 3],
            ..query
        }),
        (&|query| scaled(query, 1e37), &|query| query),
        (&|query| scaled(query, 1e-30), &|query| query),
    ];
    for filter in [Filter::Nearest, Filter::Linear, Filter::Cubic, Filter::Anisotropic] {
        for (extreme, equivalent) in pairs {
            let [extreme, equivalent] = [extreme, equivalent].map(|change| {
                batch(
                    &mut sampler(&texture, filter, |_| ()),
                    &Vec::from_iter(queries.iter().copied().map(change)),
                )
            });
            assert_eq!(fraction_different(&extreme, &equivalent), 0.0, "{filter:?}");
        }
    }
}

#[test]
fn extreme_queries_give_finite_answers_under_every_filter() {
    let (fixture, texture, mut rng) = rgb_fixture(8);
    let mut queries = fixture.queries(3000, &mut rng);
    for number in
        queries.iter_mut().flat_map(|Query { p, n, dpdx, dpdy }| [p, n, dpdx, dpdy]).flatten()
    {
        if rng.u8(..) < 30 {
            *number =
                [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, f32::MAX, f32::MIN, 1e-44, 1e19, 0.0]
                    [rng.usize(..8)];
        }
    }
    for filter in Filter::ALL {
        let mut sampler = sampler(&texture, filter, |_| ());
        let together = batch(&mut sampler, &queries);
        let alone = singly(&mut sampler, &queries);
        assert_eq!(fraction_different(&together, &alone), 0.0);
        assert!(together.contains(&MISSING));
        for query in &queries {
            let mut gradients = [f32::NAN; 9];
            sampler.lookup_gradient(query, &mut [0.0; 3], &mut gradients).unwrap();
            assert!(gradients.iter().all(|number| number.is_finite()), "{query:?}");
        }
    }
}

#[test]
fn statistics_count_lookups_misses_and_the_work_of_the_caches() {
    let (fixture, _, mut rng) = rgb_fixture(9);
    let mut sampler = sampler(&fixture.write(Codec::Zip), Filter::Linear, |_| ());
    let queries = [fixture.queries(1, &mut rng)[0], Query { p: [1e9; 3], ..Query::default() }];
    singly(&mut sampler, &queries);
    let first = sampler.stats();
    assert!(
        (first.lookups, first.misses) == (2, 1) && first.cache_misses > 0 && first.bytes_read > 0
    );
    singly(&mut sampler, &queries);
    let second = sampler.stats();
    assert_eq!((second.cache_misses, second.bytes_read), (first.cache_misses, first.bytes_read));
    assert!(second.cache_hits > first.cache_hits && second.tile_requests > first.tile_requests);
}
