//! Finding many tiles at once.
//!
//! A tile far from the last costs two waits for memory: one for the index and one for its masks.
//! Here many tiles take each step together, so that the waits overlap.

use arrayvec::ArrayVec;

use super::corners::Aim;
use super::tiles::Tiles;
use super::wave::{AIMS, Aims};
use crate::file::index::Place;
use crate::grid::Key;
use crate::{Level, set_bits};

/// At most `N` tiles to bring into the cache.
#[derive(Default)]
struct Wanted<const N: usize>(ArrayVec<(Level, Key, Option<Place>), N>);

impl<const N: usize> Wanted<N> {
    #[inline(always)]
    fn add(&mut self, tiles: &Tiles, level: Level, key: Key) {
        tiles.prefetch_index(level, key);
        self.0.push((level, key, None));
    }

    /// The tile of an aim's highest cell. It is rare for any cell to be in a third.
    #[inline(always)]
    fn add_last(&mut self, tiles: &Tiles, aim: &Aim) {
        self.add(tiles, aim.level, aim.key.stepped(aim.straddled()));
    }

    #[inline(always)]
    fn add_new(&mut self, tiles: &Tiles, aim: &Aim) {
        if !tiles.holds(aim.entry, aim.level, aim.key) {
            self.add(tiles, aim.level, aim.key);
        }
        if aim.is_straddled() {
            self.add_last(tiles, aim);
        }
    }

    #[inline(always)]
    fn fetch(&mut self, tiles: &Tiles) {
        for (level, key, place) in &mut self.0 {
            *place = tiles.find(*level, *key);
        }
        for &(level, key, place) in self.0.iter().filter(|(.., place)| place.is_some()) {
            tiles.admit(level, key, place);
        }
    }
}

/// Brings the tiles of a single lookup's one or two aims into the cache.
#[inline(always)]
pub(super) fn fetch(tiles: &Tiles, aims: &[Aim]) {
    let mut wanted = Wanted::<4>::default();
    for aim in aims {
        wanted.add_new(tiles, aim);
    }
    wanted.fetch(tiles);
}

/// Finds the lowest tile of each needed aim of a wave whose lookups are far apart.
#[inline(always)]
pub(super) fn find_all<'t>(tiles: &Tiles<'t>, aims: &Aims, found: &mut [&'t [u8]; AIMS]) {
    let (mut straddled, mut next_tiles, mut places) = (0, Wanted::<AIMS>::default(), [None; AIMS]);
    for (number, aim) in aims.needed() {
        tiles.prefetch_index(aim.level, aim.key);
        straddled |= u64::from(aim.is_straddled()) << number;
    }
    for number in set_bits(straddled) {
        next_tiles.add_last(tiles, &aims.get(number as usize));
    }
    for (number, aim) in aims.needed() {
        places[number] = tiles.find(aim.level, aim.key);
    }
    next_tiles.fetch(tiles);
    for (number, aim) in aims.needed() {
        found[number] = tiles.once(aim.level, aim.key, places[number]);
    }
}

/// Gets the lowest tile of each needed aim of a wave whose lookups share tiles, through the cache.
/// Returns whether their values are unlikely to be near the processor.
#[inline(always)]
pub(super) fn fetch_all<'t>(tiles: &Tiles<'t>, aims: &Aims, found: &mut [&'t [u8]; AIMS]) -> bool {
    let are_new = !tiles.is_coherent();
    if are_new {
        let (mut wanted, mut previous) = (Wanted::<{ 2 * AIMS }>::default(), None);
        for (_, aim) in aims.needed() {
            if previous.replace((aim.level, aim.key)) != Some((aim.level, aim.key)) {
                wanted.add_new(tiles, &aim);
            } else if aim.is_straddled() {
                wanted.add_last(tiles, &aim);
            }
        }
        wanted.fetch(tiles);
    }
    for (number, aim) in aims.needed() {
        found[number] = aim.tile(tiles);
    }
    are_new
}
