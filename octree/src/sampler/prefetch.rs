//! Finding many tiles at once.
//!
//! A tile that is not in the sampler's cache costs two waits for memory: one for the index and one
//! for its masks. Here all the tiles of a wave take each step together, so that the waits overlap.

use arrayvec::ArrayVec;

use super::corners::Aim;
use super::tiles::Tiles;
use super::wave::{AIMS, Aims};
use crate::Level;
use crate::file::index::Place;
use crate::grid::Key;

/// Tiles to bring into the cache; at most `N`, and two for each aim.
#[derive(Default)]
pub(super) struct Wanted<const N: usize>(ArrayVec<(Level, Key, Option<Place>), N>);

impl<const N: usize> Wanted<N> {
    /// Notes the tiles of the first and the last corner. It is rare for another to be in a third.
    #[inline(always)]
    pub fn add(&mut self, tiles: &Tiles, aim: &Aim) {
        if !tiles.holds(aim.entry, aim.level, aim.key) {
            let last = aim.key.stepped(aim.straddled());
            tiles.prefetch_index(aim.level, aim.key);
            tiles.prefetch_index(aim.level, last);
            // Writing both and keeping one avoids a branch that cannot be predicted.
            self.0.push((aim.level, aim.key, None));
            self.0.push((aim.level, last, None));
            self.0.truncate(self.0.len() - usize::from(last == aim.key));
        }
    }

    /// Damage is left for the lookup to meet.
    #[inline(always)]
    pub fn fetch(&mut self, tiles: &Tiles) {
        for (level, key, place) in &mut self.0 {
            *place = tiles.find(*level, *key).ok().flatten();
        }
        for &(level, key, place) in self.0.iter().filter(|(.., place)| place.is_some()) {
            let _ = tiles.admit(level, key, place);
        }
    }
}

/// Finds the tile of every needed aim. These will not be used again soon, so they skip the cache.
#[inline(always)]
pub(super) fn find_all<'t>(tiles: &'t Tiles, aims: &Aims, bytes: &mut [&'t [u8]; AIMS]) {
    let mut places = [Ok(None); AIMS];
    for number in aims.needed() {
        let aim = aims.get(number);
        tiles.prefetch_index(aim.level, aim.key);
    }
    for number in aims.needed() {
        let aim = aims.get(number);
        places[number] = tiles.find(aim.level, aim.key);
    }
    let mut next_tiles = Wanted::<AIMS>::default();
    let straddled = aims
        .needed()
        .fold(0, |bits, number| bits | u64::from(aims.get(number).is_straddled()) << number);
    for number in crate::set_bits(straddled) {
        let aim = aims.get(number as usize % AIMS);
        next_tiles.0.push((aim.level, aim.key.stepped(aim.straddled()), None));
    }
    next_tiles.fetch(tiles);
    for number in aims.needed() {
        let aim = aims.get(number);
        bytes[number] = match places[number] {
            Ok(None) => &[],
            Ok(Some(place)) => {
                tiles.checked(aim.level, aim.key, place).unwrap_or_else(|_| aim.tile(tiles))
            }
            Err(_) => aim.tile(tiles),
        };
    }
}
