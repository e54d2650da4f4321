//! Finding many tiles at once.
//!
//! A tile that is not in the sampler's cache costs two waits for memory: one for the index and one
//! for its masks. Here all the tiles of a wave take each step together, so that the waits overlap.

use arrayvec::ArrayVec;

use super::linear::{Tap, WAVE};
use super::site::Point;
use super::tiles::Tiles;
use crate::file::index::Place;
use crate::{Level, TileId};

struct Wanted {
    tile: TileId,
    place: Option<Place>,
}

/// Brings into the cache the tiles that `taps` are in. Damage is left for the lookup to meet.
#[inline(always)]
pub(super) fn fetch(tiles: &Tiles, taps: &[Tap]) {
    let mut wanted = ArrayVec::<Wanted, { 4 * WAVE }>::new();
    for tap in taps {
        for steps in 0..1 + u32::from(tap.detail.blend > 0.0) {
            let [lowest, highest] = outermost(tap.point, tap.detail.level.coarser(steps));
            if !tiles.holds(lowest) {
                want(tiles, lowest, &mut wanted);
                if highest != lowest {
                    want(tiles, highest, &mut wanted);
                }
            }
        }
    }
    for wanted in &mut wanted {
        wanted.place = tiles.find(wanted.tile).ok().flatten();
    }
    for wanted in wanted.iter().filter(|wanted| wanted.place.is_some()) {
        let _ = tiles.admit(wanted.tile, wanted.place);
    }
}

/// The tiles of the first and the last corner. It is rare for the others to be in a third.
#[inline(always)]
fn outermost(point: Point, level: Level) -> [TileId; 2] {
    let (lowest, _) = point.between_centres(level);
    [TileId::holding(level, lowest), TileId::holding(level, lowest + 1)]
}

#[inline(always)]
fn want(tiles: &Tiles, tile: TileId, wanted: &mut ArrayVec<Wanted, { 4 * WAVE }>) {
    tiles.prefetch_index(tile);
    wanted.push(Wanted { tile, place: None });
}
