//! Hiding memory latency in a batch.
//!
//! A lookup far from the last waits three times: for the index, the tile's masks and the values.
//! Here a group of lookups takes each of those steps together, so their waits overlap.

use super::kernel::prefetch;
use super::site::{Point, Site};
use super::tiles::Tiles;
use crate::codec::layer::Layer;
use crate::codec::raw;
use crate::file::index::Place;
use crate::{Cell, Level, TileId};

/// Lookups in a group: about as many reads as a core can have under way.
pub(super) const GROUP: usize = 16;

#[derive(Clone, Copy, Default)]
struct Read {
    point: Point,
    level: Level,
    place: Option<Place>,
}

impl Read {
    #[inline(always)]
    fn tile(&self) -> TileId {
        TileId::holding(self.level, self.point.cell(self.level))
    }
}

/// Starts the reads that `sites` will need. A tile already in the cache was used a moment ago, so
/// coherent lookups skip nearly all of this.
#[inline(always)]
pub(super) fn prepare(tiles: &mut Tiles, sites: &[Option<Site>], value_bytes: usize) {
    let (mut reads, mut count) = ([Read::default(); 2 * GROUP], 0);
    for site in sites.iter().flatten() {
        for steps in 0..1 + u32::from(site.detail.blend > 0.0) {
            let read =
                Read { point: site.point, level: site.detail.level.coarser(steps), place: None };
            if !tiles.holds(read.tile()) {
                tiles.prefetch_index(read.tile());
                reads[count] = read;
                count += 1;
            }
        }
    }
    for read in &mut reads[..count] {
        // Where a level is pruned, the lookup will go on to the next.
        while let Ok(place) = tiles.find(read.tile()) {
            read.place = place;
            if place.is_some() || read.level == Level::ROOT {
                break;
            }
            tiles.admit(read.tile(), Ok(None));
            read.level = read.level.coarser(1);
        }
    }
    for read in reads[..count].iter().filter(|read| read.place.is_some()) {
        tiles.admit(read.tile(), Ok(read.place));
        let Some(layer) = Layer::parse(tiles.cached(read.tile())) else { continue };
        if let Some(address) = layer.find(Cell::at(read.point.cell(read.level))) {
            let offset = layer.payload + address.side * raw::stride(&layer, value_bytes);
            prefetch(layer.bytes, offset.wrapping_sub(32));
            prefetch(layer.bytes, offset + 32);
        }
    }
    // Damage is reported by the lookup that meets it.
    tiles.fault = None;
}
