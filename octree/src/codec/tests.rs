//! What each codec keeps.

use fastrand::Rng;

use crate::file::fetch::Fetcher;
use crate::fixtures::{self, Fixture};
use crate::{Codec, Precision, Role, Side, Tile};

#[test]
fn raw_and_zip_give_back_every_byte() {
    let mut rng = Rng::with_seed(1);
    for channels in fixtures::all_layouts() {
        let fixture = Fixture::random(channels, &mut rng);
        for codec in [Codec::Raw, Codec::Zip] {
            let fetcher = Fetcher::new(&fixture.write(codec));
            assert!(
                fixture.tiles.iter().all(|(&id, tile)| fetcher.listed_tile(id).unwrap() == *tile),
                "{codec:?}"
            );
        }
    }
}

#[test]
fn zip_gives_back_values_that_leap_across_their_whole_range() {
    let kinds = Precision::ALL.map(|precision| (precision, Role::Data));
    let mut rng = Rng::with_seed(2);
    let mut fixture = Fixture::random(fixtures::channels(&kinds), &mut rng);
    for tile in fixture.tiles.values_mut() {
        let mut wild = Tile::with_capacity(&fixture.channels, 0);
        for side in tile.sides() {
            let mut value = Vec::new();
            fixture.channels.encode(
                std::iter::repeat_with(|| [f32::MIN, f32::MAX, -0.0, 1e-42, 1.0][rng.usize(..5)]),
                &mut value,
            );
            wild.push(if side.tag == crate::Tag::PLACEHOLDER {
                side
            } else {
                Side { value: &value, ..side }
            });
        }
        *tile = wild;
    }
    let fetcher = Fetcher::new(&fixture.write(Codec::Zip));
    assert!(fixture.tiles.iter().all(|(&id, tile)| fetcher.listed_tile(id).unwrap() == *tile));
}

#[test]
fn block_keeps_every_cell_and_tag_and_bounds_the_error_of_every_value() {
    let mut rng = Rng::with_seed(3);
    for channels in fixtures::all_layouts() {
        let fixture = Fixture::random(channels.clone(), &mut rng);
        let block = fixture.write(Codec::Block);
        let mut changed = 0;
        for (&id, tile) in &fixture.tiles {
            let decoded = Fetcher::new(&block).listed_tile(id).unwrap();
            assert_eq!(decoded.len(), tile.len());
            for (got, wanted) in decoded.sides().zip(tile.sides()) {
                assert_eq!((got.cell, got.tag), (wanted.cell, wanted.tag));
                changed += usize::from(got.value != wanted.value);
                for ((got, wanted), channel) in channels
                    .decode(got.value)
                    .zip(channels.decode(wanted.value))
                    .zip(channels.iter())
                {
                    let allowed = [8.0, 1.0, 1.0, 0.0][channel.precision as usize] / 255.0;
                    assert!(
                        channel.role.difference(got, wanted).abs() <= allowed,
                        "{got} for {wanted} in {channel:?}"
                    );
                }
            }
        }
        assert!(changed > 0 && block.file_bytes() < fixture.write(Codec::Raw).file_bytes() * 3 / 2);
    }
}
