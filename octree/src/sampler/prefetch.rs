//! Finding many tiles at once.
//!
//! A tile far from the last costs two waits for memory: one for the index and one for its masks.
//! Here many tiles take each step together, so that the waits overlap.

use arrayvec::ArrayVec;

use super::aim::Aim;
use super::kernel::prefetch_lines;
use super::shares::{MOST_SHARES, Shares};
use super::site::{Detail, Point};
use super::tiles::{MASK_LINES, TILE_LINES, Tiles};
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

    #[inline(always)]
    fn add_new(&mut self, tiles: &Tiles, aim: &Aim) {
        if !tiles.holds(aim.entry, aim.level, aim.key) {
            self.add(tiles, aim.level, aim.key);
        }
        if aim.is_straddled() {
            self.add(tiles, aim.level, aim.last_key());
        }
    }

    /// The tiles around the first and the last of `ends`. Most often that is one tile.
    #[inline(always)]
    fn add_ends<const E: usize>(&mut self, tiles: &Tiles, ends: [Point; E], level: Level) {
        let first = Aim::at(ends[0], level);
        let last = Aim::at(ends[E - 1], level);
        self.add_new(tiles, &first);
        if (last.key != first.key) | (last.straddled() != first.straddled()) {
            for key in [last.key, last.last_key()] {
                if key != first.key && self.0.iter().all(|one| (one.0, one.1) != (level, key)) {
                    self.add(tiles, level, key);
                }
            }
        }
    }

    #[inline(always)]
    fn fetch(&mut self, tiles: &Tiles, lines: usize) {
        for (level, key, home, place) in &mut self.0 {
            // A first touch waits for the page tables, so every tile's goes ahead of the other lines.
            *place = tiles.find_and_prefetch(*level, *key, *home, 1);
        }
        for &(level, .., place) in &self.0 {
            if let Some(place) = place {
                prefetch_lines(tiles.address(level, place), 1..lines);
            }
        }
        for &(level, key, _, place) in self.0.iter().filter(|(.., place)| place.is_some()) {
            tiles.admit(level, key, place);
        }
    }
}

/// Brings into the cache the tiles of one lookup, unless recent lookups have been close together. It has
/// a tap at each of `ends`, and may have more in a row between them.
#[inline(always)]
pub(super) fn fetch<const N: usize>(tiles: &Tiles, ends: [Point; N], detail: Detail) {
    if tiles.is_coherent() {
        return;
    }
    // Two levels, two ends, and two tiles around each.
    let mut wanted = Wanted::<8>::default();
    wanted.add_ends(tiles, ends, detail.level);
    if detail.blend > 0.0 {
        wanted.add_ends(tiles, ends, detail.level.coarser(1));
    }
    // With few tiles to overlap, it pays to fetch their values before knowing which are wanted.
    wanted.fetch(tiles, TILE_LINES);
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
    if aims.are_scattered(lanes) {
        list_scattered(tiles, aims, shares);
        return true;
    }
    let are_new = !tiles.is_coherent();
    if are_new {
        fetch_distinct(tiles, aims);
    }
    for (number, aim) in aims.needed() {
        shares.add(aim.tile(tiles), aim.highest, number);
    }
    for (number, aim) in aims.straddled() {
        for (key, highest) in aim.next_tiles() {
            shares.add(tiles.get(aim.level, key), highest, number);
        }
    }
    are_new
}

/// A share whose tile is still to be found.
struct Sought {
    level: Level,
    key: Key,
    home: u64,
    highest: u32,
    aim: u8,
}

/// No tile will be wanted twice, so they pass the cache by.
#[inline(always)]
fn list_scattered<'t>(tiles: &Tiles<'t>, aims: &Aims, shares: &mut Shares<'t>) {
    let mut sought = ArrayVec::<_, MOST_SHARES>::new();
    let seek = |level, key, highest, aim: usize| Sought {
        level,
        key,
        home: tiles.prefetch_index(level, key),
        highest,
        aim: aim as u8,
    };
    for (number, aim) in aims.needed() {
        sought.push(seek(aim.level, aim.key, aim.highest, number));
    }
    for (number, aim) in aims.straddled() {
        for (key, highest) in aim.next_tiles() {
            if sought.try_push(seek(aim.level, key, highest, number)).is_err() {
                shares.leave_out(number);
            }
        }
    }
    tiles.count_requests(sought.len());
    let mut found = ArrayVec::<_, MOST_SHARES>::new();
    for one in &sought {
        if let Some(place) = tiles.find(one.level, one.key, one.home) {
            found.push((one, place, tiles.address(one.level, place)));
        }
    }
    // A first touch waits for the page tables. With nothing between them, many wait together.
    found.iter().for_each(|&(.., start)| prefetch_lines(start, 0..1));
    for &(one, place, start) in &found {
        // These are better spread among other work than asked for in one burst.
        prefetch_lines(start, 1..MASK_LINES);
        shares.add(tiles.once(one.level, one.key, place), one.highest, one.aim.into());
    }
}

/// Brings into the cache the tiles of a wave whose neighbouring lanes share them.
#[inline(always)]
fn fetch_distinct(tiles: &Tiles, aims: &Aims) {
    let mut wanted = Wanted::<{ 2 * AIMS }>::default();
    let mut previous = None;
    for (_, aim) in aims.needed() {
        if previous.replace((aim.level, aim.key)) != Some((aim.level, aim.key)) {
            wanted.add_new(tiles, &aim);
        } else if aim.is_straddled() {
            wanted.add(tiles, aim.level, aim.last_key());
        }
    }
    let lines = if wanted.0.len() <= 4 { TILE_LINES } else { MASK_LINES };
    wanted.fetch(tiles, lines);
}
