//! Tests of files that are cut short, damaged or replaced.

use std::fs;

use fastrand::Rng;

use super::format::frame;
use super::read::{Access, Texture};
use crate::codec::Codec;
use crate::error::{Error, Result};
use crate::fixtures;
use crate::fixtures::Fixture;
use crate::sampler::{Filter, Outcome, Query, Sampler, SamplerOptions};
use crate::tree::{Level, TileId};

fn small_fixture(seed: u64) -> (Fixture, Vec<Query>) {
    let mut rng = Rng::with_seed(seed);
    let mut fixture = Fixture::random(fixtures::all_layouts()[2].clone(), &mut rng);
    fixture.tiles.retain(|id, _| id.level.number() < 3 || id.position.max_element() == 0);
    let queries = fixture.queries(40, &mut rng);
    (fixture, queries)
}

fn look_up(texture: &Texture, filter: Filter, queries: &[Query]) -> (Result<Outcome>, Vec<f32>) {
    let mut sampler =
        Sampler::new(texture, SamplerOptions { missing: vec![9.0; 4], ..filter.into() }).unwrap();
    let mut out = vec![0.0; queries.len() * sampler.channel_count()];
    (sampler.lookup_batch(queries, &mut out), out)
}

#[test]
fn a_file_cut_at_any_length_is_refused_by_name() {
    let (fixture, _) = small_fixture(1);
    let path = fixture.write(Codec::Raw).path().to_owned();
    let file = fs::File::options().write(true).open(&path).unwrap();
    for length in (0..file.metadata().unwrap().len()).rev() {
        file.set_len(length).unwrap();
        assert!(Texture::open(&path).unwrap_err().to_string().contains("raw.otx"));
    }
}

#[test]
fn a_changed_byte_fails_verify_and_never_gives_a_wrong_colour_in_silence() {
    let (fixture, queries) = small_fixture(2);
    let mut rng = Rng::with_seed(2);
    for codec in Codec::ALL {
        let intact = fixture.write(codec);
        intact.verify(&()).unwrap();
        let bytes = fs::read(intact.path()).unwrap();
        let path = intact.path().with_extension("bad");
        let (_, expected) = look_up(&intact, Filter::Linear, &queries);
        let first_levels =
            intact.header().bytes as usize - 40..intact.header().sections[2].tiles.end as usize;
        let mut failed_lookups = 0;
        for (trial, offset) in (0..130)
            .chain(first_levels)
            .chain((0..300).map(|_| rng.usize(..bytes.len())))
            .enumerate()
        {
            let mut damaged = bytes.clone();
            damaged[offset] ^= 1 << (trial % 8);
            fs::write(&path, damaged).unwrap();
            let Ok(texture) =
                Texture::open_with(&path, [Access::Mapped, Access::Streamed][trial % 2])
            else {
                continue;
            };
            assert!(texture.verify(&()).is_err(), "{codec:?}, byte {offset}");
            let (outcome, actual) = look_up(&texture, Filter::Linear, &queries);
            assert_eq!(actual.len(), expected.len());
            let changed = actual.chunks(4).zip(expected.chunks(4)).filter(|(actual, expected)| {
                actual[0].is_nan() || (actual[0] - expected[0]).abs() > 1e-4
            });
            for (actual, _) in changed {
                assert!(
                    actual == [9.0; 4] && matches!(outcome, Err(Error::Invalid { .. })),
                    "{codec:?}, byte {offset}"
                );
                failed_lookups += 1;
            }
        }
        assert!(failed_lookups > 100);
    }
}

/// A checksum guards against accidents. This test is about wrong bytes that have the right
/// checksum.
#[test]
fn nonsense_with_a_good_checksum_neither_panics_nor_hangs() {
    let (fixture, queries) = small_fixture(3);
    let mut rng = Rng::with_seed(3);
    for codec in Codec::ALL {
        let intact = fixture.write(codec);
        let bytes = fs::read(intact.path()).unwrap();
        let path = intact.path().with_extension("bad");
        let mut refused = 0;
        for trial in 0..if codec == Codec::Zip { 40 } else { 300 } {
            let level = Level::new(rng.u32(..6)).unwrap();
            let start = intact.header().sections[level.index()].tiles.start as usize;
            let id = TileId { level, ..TileId::ROOT };
            let length = frame::length(&bytes[start..]).unwrap();
            let mut body = bytes[start + 4..start + length - 4].to_vec();
            for _ in 0..rng.usize(1..6) {
                let offset = (body.len() as f64).powf(rng.f64()) as usize - 1;
                body[offset] = rng.u8(..);
            }
            let mut damaged = bytes[..start].to_vec();
            frame::append(id, &mut damaged, |out| out.extend(body));
            fs::write(&path, [&damaged, &bytes[start + length..]].concat()).unwrap();
            let texture = Texture::open(&path).unwrap();
            assert_eq!(look_up(&texture, Filter::ALL[trial % 5], &queries).1.len(), 160);
            refused += usize::from(texture.verify(&()).is_err());
        }
        assert!(refused > 20, "{codec:?}");
    }
}

#[test]
fn a_streamed_file_cut_while_open_gives_an_error_and_the_missing_colour() {
    let (fixture, queries) = small_fixture(4);
    for codec in Codec::ALL {
        let texture = Texture::open_with(fixture.write(codec).path(), Access::Streamed).unwrap();
        fs::File::options().write(true).open(texture.path()).unwrap().set_len(100).unwrap();
        let (outcome, values) = look_up(&texture, Filter::Linear, &queries);
        let error = outcome.unwrap_err();
        assert!(matches!(error, Error::Io { .. }) && error.to_string().contains("cut short"));
        assert!(values.iter().all(|&number| number == 9.0));
    }
}

#[test]
fn a_later_format_is_unsupported_and_not_damaged() {
    let (fixture, _) = small_fixture(5);
    let path = fixture.write(Codec::Raw).path().to_owned();
    let mut bytes = fs::read(&path).unwrap();
    bytes[8] = 2;
    fs::write(&path, bytes).unwrap();
    assert!(matches!(Texture::open(&path), Err(Error::Unsupported { .. })));
}
