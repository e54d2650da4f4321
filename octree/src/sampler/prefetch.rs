//! Finding many tiles at once.
//!
//! A tile far from the last costs two waits for memory: one for the index and one for its masks.
//! Here many tiles take each step together, so that the waits overlap.

use arrayvec::ArrayVec;

use super::aim::Aim;
use super::shares::Shares;
use super::tiles::Tiles;
use super::wave::{AIMS, Aims};
use crate::Level;

use crate::file::index::Place;
use crate::grid::Key;

/// At most `N` tiles to bring into the cache, each with its first bucket.
#[derive(Default)]
struct Wanted<const N: usize>(ArrayVec<(Level, Key, u64, Option<Place>), N>);

impl<const N: usize> Wanted<N> {
    #[inline(always)]
    fn add(&mut self, tiles: &Tiles, level: Level, key: Key) {
        self.0.push((level, key, tiles.prefetch_index(level, key), None));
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
        // With few tiles to overlap, it pays to fetch their values before knowing which are wanted.
        let are_few = self.0.len() <= 4;
        for (level, key, home, place) in &mut self.0 {
            *place = tiles.find(*level, *key, *home, are_few);
        }
        for &(level, key, _, place) in self.0.iter().filter(|(.., place)| place.is_some()) {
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

/// Lists every share of the first `lanes` of a wave. Returns whether their values are unlikely to be
/// near the processor.
#[inline(always)]
pub(super) fn list<'t>(
    tiles: &Tiles<'t>,
    aims: &Aims,
    lanes: usize,
    shares: &mut Shares<'t>,
) -> bool {
    let are_scattered = aims.are_scattered(lanes);
    let are_new = are_scattered || !tiles.is_coherent();
    if are_scattered {
        list_scattered(tiles, aims, shares);
    } else {
        if are_new {
            fetch_distinct(tiles, aims);
        }
        for (number, aim) in aims.needed() {
            shares.add(aim.tile(tiles), aim.highest, number);
        }
    }
    for (number, aim) in aims.straddled() {
        for (key, highest) in aim.next_tiles() {
            shares.add(tiles.get(aim.level, key), highest, number);
        }
    }
    are_new
}

/// Lists the shares of each aim's lowest tile. None will be wanted twice, so they pass the cache by.
#[inline(always)]
fn list_scattered<'t>(tiles: &Tiles<'t>, aims: &Aims, shares: &mut Shares<'t>) {
    let (mut next_tiles, mut places) = (Wanted::<AIMS>::default(), [None; AIMS]);
    let mut homes = [0; AIMS];
    for (number, aim) in aims.needed() {
        homes[number] = tiles.prefetch_index(aim.level, aim.key);
    }
    for (_, aim) in aims.straddled() {
        next_tiles.add_last(tiles, &aim);
    }
    for (number, aim) in aims.needed() {
        places[number] = tiles.find(aim.level, aim.key, homes[number], false);
    }
    next_tiles.fetch(tiles);
    for (number, aim) in aims.needed() {
        shares.add(tiles.once(aim.level, aim.key, places[number]), aim.highest, number);
    }
}

/// Brings into the cache the tiles of a wave whose neighbouring lanes share them.
#[inline(always)]
fn fetch_distinct(tiles: &Tiles, aims: &Aims) {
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
