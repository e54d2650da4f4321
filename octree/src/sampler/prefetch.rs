//! Finding many tiles at once.
//!
//! A tile that is far from the last tile costs two waits for memory: one for the index, and one for
//! its masks. Here many tiles take each step together, so that their waits overlap.

use arrayvec::ArrayVec;

use super::kernel::prefetch_lines;
use super::packet::{MAX_STENCILS, PacketStencils};
use super::part_list::{MAX_PARTS, StencilPartList};
use super::site::{FixedPoint, LevelBlend};
use super::stencil::Stencil;
use super::tiles::{MASK_LINES, TILE_LINES, TileAccess};
use crate::file::TileLocation;
use crate::tree::{Level, TileKey};

/// A tile that is on its way into the sampler's cache.
struct TileRequest {
    level: Level,
    key: TileKey,
    home_bucket: u64,
    /// This is filled in by the search of the index.
    location: Option<TileLocation>,
}

/// At most `N` tiles to bring into the sampler's cache.
#[derive(Default)]
struct TileRequests<const N: usize>(ArrayVec<TileRequest, N>);

impl<const N: usize> TileRequests<N> {
    #[inline(always)]
    fn add(&mut self, tiles: &TileAccess, level: Level, key: TileKey) {
        self.0.push(TileRequest {
            level,
            key,
            home_bucket: tiles.prefetch_index(level, key),
            location: None,
        });
    }

    /// Adds a stencil's first tile unless it is cached, and also its last tile if it straddles two.
    #[inline(always)]
    fn add_new(&mut self, tiles: &TileAccess, stencil: &Stencil) {
        if !tiles.holds(stencil.entry, stencil.level, stencil.key) {
            self.add(tiles, stencil.level, stencil.key);
        }
        if stencil.is_straddled() {
            self.add(tiles, stencil.level, stencil.last_key());
        }
    }

    /// Adds the tiles around the first and the last of `ends`, which are most often one tile.
    #[inline(always)]
    fn add_ends<const E: usize>(
        &mut self,
        tiles: &TileAccess,
        ends: [FixedPoint; E],
        level: Level,
    ) {
        let first = Stencil::at(ends[0], level);
        let last = Stencil::at(ends[E - 1], level);
        self.add_new(tiles, &first);
        if (last.key != first.key) | (last.straddled_axes() != first.straddled_axes()) {
            for key in [last.key, last.last_key()] {
                if key != first.key
                    && self.0.iter().all(|request| (request.level, request.key) != (level, key))
                {
                    self.add(tiles, level, key);
                }
            }
        }
    }

    /// Finds every tile, prefetches its first `lines` cache lines, and caches it.
    #[inline(always)]
    fn fetch(&mut self, tiles: &TileAccess, lines: usize) {
        for request in &mut self.0 {
            // The first touch of a tile waits for the page tables, so every tile's first line goes
            // ahead of the other lines.
            request.location =
                tiles.find_and_prefetch(request.level, request.key, request.home_bucket, 1);
        }
        for request in &self.0 {
            if let Some(location) = request.location {
                prefetch_lines(tiles.address(request.level, location), 1..lines);
            }
        }
        for request in self.0.iter().filter(|request| request.location.is_some()) {
            tiles.admit(request.level, request.key, request.location);
        }
    }
}

/// Brings the tiles of one lookup into the cache, unless recent lookups have been close together.
/// The lookup has a tap at each of `ends`, and may have more in a row between them.
#[inline(always)]
pub(super) fn prefetch_lookup<const N: usize>(
    tiles: &TileAccess,
    ends: [FixedPoint; N],
    levels: LevelBlend,
) {
    if tiles.is_coherent() {
        return;
    }
    // There are two levels, two ends, and two tiles around each end.
    let mut requests = TileRequests::<8>::default();
    requests.add_ends(tiles, ends, levels.level);
    if levels.blend > 0.0 {
        requests.add_ends(tiles, ends, levels.level.coarser(1));
    }
    // With so few tiles to overlap, it pays to fetch all their values before it is known which are
    // needed.
    requests.fetch(tiles, TILE_LINES);
}

/// Lists every stencil part of the first `lanes` of a packet. Returns whether their values are
/// unlikely to be in the processor's caches.
#[inline(always)]
pub(super) fn list_parts<'t>(
    tiles: &TileAccess<'t>,
    stencils: &PacketStencils,
    lanes: usize,
    parts: &mut StencilPartList<'t>,
) -> bool {
    if stencils.are_scattered(lanes) {
        list_scattered(tiles, stencils, parts);
        return true;
    }
    let are_cold = !tiles.is_coherent();
    if are_cold {
        fetch_distinct(tiles, stencils);
    }
    for (number, stencil) in stencils.needed() {
        parts.add(stencil.first_layer(tiles), stencil.highest, number);
    }
    for (number, stencil) in stencils.straddled() {
        for (key, highest) in stencil.next_tiles() {
            parts.add(tiles.get(stencil.level, key), highest, number);
        }
    }
    are_cold
}

/// A stencil part whose tile is still to be found.
struct PendingPart {
    level: Level,
    key: TileKey,
    home_bucket: u64,
    highest: u32,
    stencil: u8,
}

/// Lists the parts of a packet whose lookups are far apart. No tile will be needed twice, so the
/// tiles bypass the cache.
#[inline(always)]
fn list_scattered<'t>(
    tiles: &TileAccess<'t>,
    stencils: &PacketStencils,
    parts: &mut StencilPartList<'t>,
) {
    let mut pending = ArrayVec::<_, MAX_PARTS>::new();
    let request = |level, key, highest, stencil: usize| PendingPart {
        level,
        key,
        home_bucket: tiles.prefetch_index(level, key),
        highest,
        stencil: stencil as u8,
    };
    for (number, stencil) in stencils.needed() {
        pending.push(request(stencil.level, stencil.key, stencil.highest, number));
    }
    for (number, stencil) in stencils.straddled() {
        for (key, highest) in stencil.next_tiles() {
            if pending.try_push(request(stencil.level, key, highest, number)).is_err() {
                parts.leave_out(number);
            }
        }
    }
    tiles.count_requests(pending.len());
    let mut found_tiles = ArrayVec::<_, MAX_PARTS>::new();
    for part in &pending {
        if let Some(location) = tiles.find(part.level, part.key, part.home_bucket) {
            found_tiles.push((part, location, tiles.address(part.level, location)));
        }
    }
    // The first touch of a tile waits for the page tables. With no other work between them, many
    // touches wait together.
    found_tiles.iter().for_each(|&(.., start)| prefetch_lines(start, 0..1));
    for &(part, location, start) in &found_tiles {
        // These prefetches do better spread among other work than in one burst.
        prefetch_lines(start, 1..MASK_LINES);
        parts.add(
            tiles.get_uncached(part.level, part.key, location),
            part.highest,
            part.stencil.into(),
        );
    }
}

/// Brings into the cache the tiles of a packet whose neighbouring lanes have tiles in common.
#[inline(always)]
fn fetch_distinct(tiles: &TileAccess, stencils: &PacketStencils) {
    let mut requests = TileRequests::<{ 2 * MAX_STENCILS }>::default();
    let mut previous = None;
    for (_, stencil) in stencils.needed() {
        if previous.replace((stencil.level, stencil.key)) != Some((stencil.level, stencil.key)) {
            requests.add_new(tiles, &stencil);
        } else if stencil.is_straddled() {
            requests.add(tiles, stencil.level, stencil.last_key());
        }
    }
    let lines = if requests.0.len() <= 4 { TILE_LINES } else { MASK_LINES };
    requests.fetch(tiles, lines);
}
