//! A sampler's own small cache of where tiles are. It takes no lock and writes nothing shared.
#![allow(unsafe_code)]

use std::cell::Cell;

use super::kernel::{prefetch, prefetch_lines};
use crate::cache::Guard;
use crate::codec::layer::Layer;
use crate::file::fetch::{Fault, Fetcher, count};
use crate::file::index::{self, BUCKET_BYTES, Place};
use crate::grid::Key;
use crate::{Error, Level, Texture};

/// Enough for the tiles along two scan lines of a large image, at two levels.
const ENTRIES: usize = 512;
/// The cache lines of a usual tile's masks, and of all of it.
pub(super) const MASK_LINES: usize = 6;
pub(super) const TILE_LINES: usize = 18;

#[derive(Clone, Copy)]
struct Entry {
    key: Key,
    level: Level,
    held: Held,
}

#[derive(Clone, Copy)]
enum Held {
    /// Its first layer, which lasts as long as the fetcher's texture.
    InPlace(Layer<'static>),
    /// The shared cache may have dropped it since.
    Shelved(Place),
    Absent,
}

pub(super) struct TileCache {
    pub fetcher: Fetcher,
    entries: Box<[Cell<Entry>; ENTRIES]>,
    /// The first error since the sampler last took it. The tile then counts as absent.
    pub fault: Cell<Option<Error>>,
    /// How many times a tile could not be read.
    faults: Cell<u64>,
    pub requests: Cell<u64>,
    pub searches: Cell<u64>,
    requests_at_last_search: Cell<u64>,
    /// 16 times the requests that have lately come between two searches.
    coherence: Cell<u64>,
    /// The finest level with cells around the last point where the finest had none.
    last_level: Cell<Level>,
}

impl TileCache {
    pub fn new(texture: &Texture) -> Self {
        let unused = Entry { key: Key::NONE, level: Level::ROOT, held: Held::Absent };
        let entries = Box::new(std::array::from_fn(|_| Cell::new(unused)));
        let [faults, requests, searches, requests_at_last_search, coherence] = Default::default();
        Self {
            fetcher: Fetcher::new(texture),
            entries,
            fault: Cell::default(),
            faults,
            requests,
            searches,
            requests_at_last_search,
            coherence,
            last_level: Cell::default(),
        }
    }

    /// A tile's place in the cache. The hash needs only 32-bit multiplies, which every kernel has.
    #[inline(always)]
    pub fn entry_for(level: Level, key: Key) -> u32 {
        let folded = key.0 as u32 ^ (key.0 >> 31) as u32 ^ level.number() << 16;
        folded.wrapping_mul(0x9e37_79b1) >> (32 - ENTRIES.ilog2())
    }

    /// `guard` is from the fetcher's `pin`.
    #[inline(always)]
    pub fn open<'t>(&'t self, guard: &'t Option<Guard>) -> Tiles<'t> {
        Tiles {
            cache: self,
            guard,
            faults_before: self.faults.get(),
            file: self.fetcher.texture.mapped().unwrap_or_default(),
        }
    }
}

/// The cache for the length of one call. Every tile that it gives lasts that long.
pub(super) struct Tiles<'t> {
    cache: &'t TileCache,
    guard: &'t Option<Guard>,
    faults_before: u64,
    /// Empty if the file is streamed.
    file: &'t [u8],
}

impl<'t> Tiles<'t> {
    /// Whether recent lookups have been close together.
    #[inline(always)]
    pub fn is_coherent(&self) -> bool {
        self.cache.coherence.get() + self.requests_since_search() > 16 * 6
    }

    #[inline(always)]
    fn requests_since_search(&self) -> u64 {
        self.cache.requests.get() - self.cache.requests_at_last_search.get()
    }

    #[inline(always)]
    pub fn last_level(&self) -> &Cell<Level> {
        &self.cache.last_level
    }

    /// Counts requests that pass the cache by.
    #[inline(always)]
    pub fn count_requests(&self, more: usize) {
        count(&self.cache.requests, more as u64);
    }

    /// Whether some tile could not be read. The call then has no value.
    #[inline(always)]
    pub fn has_failed(&self) -> bool {
        self.cache.faults.get() != self.faults_before
    }

    #[inline(always)]
    pub fn holds(&self, entry: u32, level: Level, key: Key) -> bool {
        let entry = self.cache.entries[entry as usize % ENTRIES].get();
        entry.key == key && entry.level == level
    }

    /// A tile's first layer, with at least four bytes after the last. `None` if there is no such tile.
    #[inline(always)]
    pub fn get(&self, level: Level, key: Key) -> Option<Layer<'t>> {
        self.get_at(TileCache::entry_for(level, key), level, key)
    }

    /// [`Tiles::get`], for a caller that has worked out the entry.
    #[inline(always)]
    pub fn get_at(&self, entry: u32, level: Level, key: Key) -> Option<Layer<'t>> {
        count(&self.cache.requests, 1);
        if !self.holds(entry, level, key) {
            return Layer::parse(self.search(level, key));
        }
        match self.cache.entries[entry as usize % ENTRIES].get().held {
            Held::InPlace(layer) => Some(layer),
            Held::Shelved(place) => Layer::parse(self.shelved(level, key, place)),
            Held::Absent => None,
        }
    }

    #[inline(never)]
    fn shelved(&self, level: Level, key: Key, place: Place) -> &'t [u8] {
        self.layers(level, key, place)
    }

    #[inline(never)]
    fn search(&self, level: Level, key: Key) -> &'t [u8] {
        // After one failure, the rest of the call reads nothing more.
        let place = if self.has_failed() {
            None
        } else {
            self.find_and_prefetch(level, key, self.prefetch_index(level, key), MASK_LINES)
        };
        if self.has_failed() { &[] } else { self.admit(level, key, place) }
    }

    /// Starts reading the part of the index that [`Tiles::find`] will need, and returns that bucket's number.
    #[inline(always)]
    pub fn prefetch_index(&self, level: Level, key: Key) -> u64 {
        let section = self.cache.fetcher.section(level);
        let home = index::home(key.0, section.size.index_bytes / BUCKET_BYTES);
        prefetch(self.file.as_ptr(), (section.index.start + home * BUCKET_BYTES) as usize);
        home
    }

    #[inline(never)]
    fn find_anywhere(&self, level: Level, key: Key) -> Option<Place> {
        self.cache
            .fetcher
            .find(level, key, self.guard)
            .map_err(|fault| self.fail(level, key, fault))
            .ok()?
    }

    /// Looks in the index.
    #[inline(always)]
    pub fn find(&self, level: Level, key: Key, home: u64) -> Option<Place> {
        let section = self.cache.fetcher.section(level);
        count(&self.cache.searches, 1);
        let index = self
            .file
            .get(section.index.start as usize..section.index.end as usize)
            .unwrap_or_default();
        let at_home = index
            .as_chunks()
            .0
            .get(home as usize)
            .and_then(|bucket| index::find_in(key.0, home, bucket));
        at_home.or_else(|| self.find_anywhere(level, key))
    }

    /// [`Tiles::find`], and starts reading so many of the tile's cache lines.
    #[inline(always)]
    pub fn find_and_prefetch(
        &self,
        level: Level,
        key: Key,
        home: u64,
        lines: usize,
    ) -> Option<Place> {
        let place = self.find(level, key, home)?;
        prefetch_lines(self.address(level, place), 0..lines);
        Some(place)
    }

    /// Where a tile is likely to be in memory. It is good only for prefetching.
    #[inline(always)]
    pub fn address(&self, level: Level, place: Place) -> *const u8 {
        let fetcher = &self.cache.fetcher;
        let section = fetcher.section(level);
        if fetcher.in_place {
            self.file.as_ptr().wrapping_add((section.tiles.start + place.offset) as usize)
        } else {
            fetcher.texture.shelf().address((section.first_slot + place.slot) as usize)
        }
    }

    /// The tile that [`Tiles::find`] found, for a lookup that will not want it again.
    #[inline(always)]
    pub fn once(&self, level: Level, key: Key, place: Place) -> Option<Layer<'t>> {
        Layer::parse(self.layers(level, key, place))
    }

    /// The tile that [`Tiles::find`] found, which is kept for later lookups.
    #[inline(always)]
    pub fn admit(&self, level: Level, key: Key, place: Option<Place>) -> &'t [u8] {
        let cache = self.cache;
        let coherence = self.cache.coherence.get();
        cache.coherence.set(coherence - coherence / 16 + self.requests_since_search().min(64));
        cache.requests_at_last_search.set(cache.requests.get());
        let mut entry = Entry { key, level, held: Held::Absent };
        let mut bytes = &[][..];
        if let Some(place) = place {
            bytes = self.layers(level, key, place);
            if bytes.is_empty() {
                return bytes;
            }
            entry.held = Held::Shelved(place);
            if cache.fetcher.in_place {
                // SAFETY: the bytes are in the mapping, which the fetcher beside the entries keeps.
                // They leave the cache only with the lifetime of a borrow of it.
                let lasting = unsafe { &*std::ptr::from_ref(bytes) };
                entry.held = Layer::parse(lasting).map_or(Held::Absent, Held::InPlace);
            }
        }
        if self.is_coherent() {
            // The next lookups will want the rest of this tile.
            prefetch_lines(bytes.as_ptr(), 0..bytes.len().min(2048).div_ceil(64));
        }
        cache.entries[TileCache::entry_for(level, key) as usize].set(entry);
        bytes
    }

    /// Empty only if there is a fault.
    #[inline(always)]
    fn layers(&self, level: Level, key: Key, place: Place) -> &'t [u8] {
        self.cache
            .fetcher
            .layers(level, key, place, self.guard)
            .map_err(|fault| self.fail(level, key, fault))
            .unwrap_or_default()
    }

    #[cold]
    fn fail(&self, level: Level, key: Key, fault: Fault) {
        let cache = self.cache;
        count(&cache.faults, 1);
        cache
            .fault
            .set(cache.fault.take().or_else(|| Some(cache.fetcher.explain(key.at(level), fault))));
    }
}
