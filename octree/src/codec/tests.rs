//! Tests of what each codec keeps of a tile.

use fastrand::Rng;

use super::selection::Codec;
use crate::channels::{Precision, Role};
use crate::file::TileReader;
use crate::fixtures;
use crate::fixtures::Fixture;
use crate::tree::{Side, Tag, Tile};

#[test]
fn raw_and_zip_give_back_every_byte() {
    let mut rng = Rng::with_seed(1);
    for channels in fixtures::all_layouts() {
        let fixture = Fixture::random(channels, &mut rng);
        for codec in [Codec::Raw, Codec::Zip] {
            let reader = TileReader::new(&fixture.write(codec));
            assert!(
                fixture
                    .tiles
                    .iter()
                    .all(|(&id, tile)| reader.read_listed_tile(id).unwrap() == *tile),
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
        let mut extreme_tile = Tile::with_capacity(&fixture.channels, 0);
        for side in tile.sides() {
            let mut value = Vec::new();
            fixture.channels.encode(
                std::iter::repeat_with(|| [f32::MIN, f32::MAX, -0.0, 1e-42, 1.0][rng.usize(..5)]),
                &mut value,
            );
            extreme_tile.push(if side.tag == Tag::PLACEHOLDER {
                side
            } else {
                Side { value: &value, ..side }
            });
        }
        *tile = extreme_tile;
    }
    let reader = TileReader::new(&fixture.write(Codec::Zip));
    assert!(fixture.tiles.iter().all(|(&id, tile)| reader.read_listed_tile(id).unwrap() == *tile));
}

#[test]
fn block_keeps_every_cell_and_tag_and_bounds_the_error_of_every_value() {
    let mut rng = Rng::with_seed(3);
    for channels in fixtures::all_layouts() {
        let fixture = Fixture::random(channels.clone(), &mut rng);
        let block = fixture.write(Codec::Block);
        let mut changed = 0;
        for (&id, tile) in &fixture.tiles {
            let decoded = TileReader::new(&block).read_listed_tile(id).unwrap();
            assert_eq!(decoded.len(), tile.len());
            for (actual, expected) in decoded.sides().zip(tile.sides()) {
                assert_eq!((actual.cell, actual.tag), (expected.cell, expected.tag));
                changed += usize::from(actual.value != expected.value);
                for ((actual, expected), channel) in channels
                    .decode(actual.value)
                    .zip(channels.decode(expected.value))
                    .zip(channels.iter())
                {
                    let allowed = [8.0, 1.0, 1.0, 0.0][channel.precision as usize] / 255.0;
                    assert!(
                        channel.role.difference(actual, expected).abs() <= allowed,
                        "{actual} for {expected} in {channel:?}"
                    );
                }
            }
        }
        assert!(changed > 0 && block.file_bytes() < fixture.write(Codec::Raw).file_bytes() * 3 / 2);
    }
}
