//! A sampler's own small cache of where tiles are. It takes no lock, and writes nothing that is
//! shared.
//!
//! The cache is direct-mapped. It also tracks how often it misses, which tells the filters whether
//! lookups are coherent or whether prefetching will pay. A tile that cannot be read counts as
//! absent, and its error is kept for the sampler to report after the call.
#![allow(unsafe_code)]

use std::cell::Cell;

use super::kernel::{prefetch_byte, prefetch_lines};
use crate::codec::SideLayer;
use crate::error::Error;
use crate::file::{
    BUCKET_BYTES, CacheGuard, Counter, ReadFault, Texture, TileLocation, TileReader, index,
};
use crate::tree::{Level, TileKey};

/// This is enough for the tiles along two scan lines of a large image, at two levels.
const ENTRY_COUNT: usize = 512;
/// The number of cache lines that the masks of a typical tile take.
pub(super) const MASK_LINES: usize = 6;
/// The number of cache lines that the whole of a typical tile takes.
pub(super) const TILE_LINES: usize = 18;
/// The running mean of the requests between two searches forgets one part in this many at each
/// search.
const COHERENCE_WINDOW: u64 = 16;
/// Lookups are coherent when that mean is above this number.
const COHERENT_REQUESTS_PER_SEARCH: u64 = 6;

#[derive(Clone, Copy)]
struct LocalCacheEntry {
    key: TileKey,
    level: Level,
    tile: CachedTile,
}

#[derive(Clone, Copy)]
enum CachedTile {
    /// The tile's first side layer, which lasts as long as the reader's texture.
    InPlace(SideLayer<'static>),
    /// The tile goes through the shared cache, which may have evicted it since.
    InSharedCache(TileLocation),
    Absent,
}

pub(super) struct LocalTileCache {
    pub reader: TileReader,
    entries: Box<[Cell<LocalCacheEntry>; ENTRY_COUNT]>,
    /// The first error since the sampler last took one.
    pub first_error: Cell<Option<Error>>,
    /// How many times a tile could not be read.
    faults: Counter,
    pub requests: Counter,
    pub searches: Counter,
    requests_at_last_search: Cell<u64>,
    /// A running mean of the number of requests between two searches, times [`COHERENCE_WINDOW`].
    coherence: Cell<u64>,
    /// The level at which the latest search past empty levels ended. The next search starts there.
    last_level: Cell<Level>,
}

impl LocalTileCache {
    pub fn new(texture: &Texture) -> Self {
        let unused =
            LocalCacheEntry { key: TileKey::NONE, level: Level::ROOT, tile: CachedTile::Absent };
        Self {
            reader: TileReader::new(texture),
            entries: Box::new(std::array::from_fn(|_| Cell::new(unused))),
            first_error: Cell::default(),
            faults: Counter::default(),
            requests: Counter::default(),
            searches: Counter::default(),
            requests_at_last_search: Cell::default(),
            coherence: Cell::default(),
            last_level: Cell::default(),
        }
    }

    /// Returns a tile's entry in the cache. The hash needs only 32-bit multiplications, which every
    /// kernel has.
    #[inline(always)]
    pub fn entry_for(level: Level, key: TileKey) -> u32 {
        let folded = key.0 as u32 ^ (key.0 >> 31) as u32 ^ level.number() << 16;
        folded.wrapping_mul(0x9e37_79b1) >> (32 - ENTRY_COUNT.ilog2())
    }

    /// Gives access to tiles for one call. `guard` must come from the reader's `pin`.
    #[inline(always)]
    pub fn access<'t>(&'t self, guard: &'t Option<CacheGuard>) -> TileAccess<'t> {
        TileAccess {
            cache: self,
            guard,
            faults_before: self.faults.get(),
            file: self.reader.texture.mapped_bytes().unwrap_or_default(),
        }
    }
}

/// Access to the cache for the length of one call. Every tile that it returns lasts that long.
pub(super) struct TileAccess<'t> {
    cache: &'t LocalTileCache,
    guard: &'t Option<CacheGuard>,
    faults_before: u64,
    /// The mapped file, which is empty if the file is streamed.
    file: &'t [u8],
}

impl<'t> TileAccess<'t> {
    /// Tells whether recent lookups have been close together.
    #[inline(always)]
    pub fn is_coherent(&self) -> bool {
        self.cache.coherence.get() + self.requests_since_search()
            > COHERENCE_WINDOW * COHERENT_REQUESTS_PER_SEARCH
    }

    #[inline(always)]
    fn requests_since_search(&self) -> u64 {
        self.cache.requests.get() - self.cache.requests_at_last_search.get()
    }

    #[inline(always)]
    pub fn last_level(&self) -> &Cell<Level> {
        &self.cache.last_level
    }

    /// Counts requests that bypass the cache.
    #[inline(always)]
    pub fn count_requests(&self, count: usize) {
        self.cache.requests.add(count as u64);
    }

    /// Tells whether some tile could not be read during this call. The call's value is then
    /// discarded.
    #[inline(always)]
    pub fn has_failed(&self) -> bool {
        self.cache.faults.get() != self.faults_before
    }

    /// Tells whether the cache's `entry` holds this tile.
    #[inline(always)]
    pub fn holds(&self, entry: u32, level: Level, key: TileKey) -> bool {
        let entry = self.cache.entries[entry as usize % ENTRY_COUNT].get();
        entry.key == key && entry.level == level
    }

    /// Returns a tile's first side layer, or `None` if there is no such tile. At least four
    /// readable bytes follow the last layer.
    #[inline(always)]
    pub fn get(&self, level: Level, key: TileKey) -> Option<SideLayer<'t>> {
        self.get_at(LocalTileCache::entry_for(level, key), level, key)
    }

    /// Does [`TileAccess::get`] for a caller that has already worked out the entry.
    #[inline(always)]
    pub fn get_at(&self, entry: u32, level: Level, key: TileKey) -> Option<SideLayer<'t>> {
        self.cache.requests.add(1);
        if !self.holds(entry, level, key) {
            return SideLayer::parse(self.search(level, key));
        }
        match self.cache.entries[entry as usize % ENTRY_COUNT].get().tile {
            CachedTile::InPlace(layer) => Some(layer),
            CachedTile::InSharedCache(location) => {
                SideLayer::parse(self.get_from_shared_cache(level, key, location))
            }
            CachedTile::Absent => None,
        }
    }

    #[inline(never)]
    fn get_from_shared_cache(
        &self,
        level: Level,
        key: TileKey,
        location: TileLocation,
    ) -> &'t [u8] {
        self.layers(level, key, location)
    }

    /// Handles a miss in the cache, and returns the tile's bytes as [`TileAccess::admit`] does.
    #[inline(never)]
    fn search(&self, level: Level, key: TileKey) -> &'t [u8] {
        // After one failure, the rest of the call reads nothing more.
        let location = if self.has_failed() {
            None
        } else {
            self.find_and_prefetch(level, key, self.prefetch_index(level, key), MASK_LINES)
        };
        if self.has_failed() { &[] } else { self.admit(level, key, location) }
    }

    /// Prefetches the bucket of the index that [`TileAccess::find`] will need, and returns that
    /// bucket's number.
    #[inline(always)]
    pub fn prefetch_index(&self, level: Level, key: TileKey) -> u64 {
        let section = self.cache.reader.section(level);
        let home = index::home_bucket(key.0, section.size.index_bytes / BUCKET_BYTES);
        prefetch_byte(self.file.as_ptr(), (section.index.start + home * BUCKET_BYTES) as usize);
        home
    }

    /// Does the full search of the index, for a tile that is not in its home bucket.
    #[inline(never)]
    fn find_anywhere(&self, level: Level, key: TileKey) -> Option<TileLocation> {
        self.cache
            .reader
            .find(level, key, self.guard)
            .map_err(|fault| self.fail(level, key, fault))
            .ok()?
    }

    /// Searches the index, starting at the bucket `home`.
    #[inline(always)]
    pub fn find(&self, level: Level, key: TileKey, home: u64) -> Option<TileLocation> {
        let section = self.cache.reader.section(level);
        self.cache.searches.add(1);
        let index = self
            .file
            .get(section.index.start as usize..section.index.end as usize)
            .unwrap_or_default();
        let at_home = index
            .as_chunks()
            .0
            .get(home as usize)
            .and_then(|bucket| index::find_in_bucket(key.0, home, bucket));
        at_home.or_else(|| self.find_anywhere(level, key))
    }

    /// Does [`TileAccess::find`], and prefetches the tile's first `lines` cache lines.
    #[inline(always)]
    pub fn find_and_prefetch(
        &self,
        level: Level,
        key: TileKey,
        home: u64,
        lines: usize,
    ) -> Option<TileLocation> {
        let location = self.find(level, key, home)?;
        prefetch_lines(self.address(level, location), 0..lines);
        Some(location)
    }

    /// Returns where a tile is likely to be in memory, which is good only as a hint for
    /// prefetching.
    #[inline(always)]
    pub fn address(&self, level: Level, location: TileLocation) -> *const u8 {
        let reader = &self.cache.reader;
        let section = reader.section(level);
        if reader.reads_in_place {
            self.file.as_ptr().wrapping_add((section.tiles.start + location.offset) as usize)
        } else {
            reader.texture.cache_shard().address((section.first_slot + location.slot) as usize)
        }
    }

    /// Returns the tile that [`TileAccess::find`] found, and does not cache it.
    #[inline(always)]
    pub fn get_uncached(
        &self,
        level: Level,
        key: TileKey,
        location: TileLocation,
    ) -> Option<SideLayer<'t>> {
        SideLayer::parse(self.layers(level, key, location))
    }

    /// Caches what [`TileAccess::find`] returned, and returns the tile's bytes. They are empty if
    /// the tile does not exist or cannot be read.
    #[inline(always)]
    pub fn admit(&self, level: Level, key: TileKey, location: Option<TileLocation>) -> &'t [u8] {
        let cache = self.cache;
        let coherence = cache.coherence.get();
        cache
            .coherence
            .set(coherence - coherence / COHERENCE_WINDOW + self.requests_since_search().min(64));
        cache.requests_at_last_search.set(cache.requests.get());
        let mut entry = LocalCacheEntry { key, level, tile: CachedTile::Absent };
        let mut bytes = &[][..];
        if let Some(location) = location {
            bytes = self.layers(level, key, location);
            if bytes.is_empty() {
                return bytes;
            }
            entry.tile = CachedTile::InSharedCache(location);
            if cache.reader.reads_in_place {
                // SAFETY: the bytes are in the mapping, which the reader beside the entries keeps
                // alive. They leave the cache only with the lifetime of a borrow of the cache.
                let lasting = unsafe { &*std::ptr::from_ref(bytes) };
                entry.tile =
                    SideLayer::parse(lasting).map_or(CachedTile::Absent, CachedTile::InPlace);
            }
        }
        if self.is_coherent() {
            // The next lookups will want the rest of this tile.
            prefetch_lines(bytes.as_ptr(), 0..bytes.len().min(2048).div_ceil(64));
        }
        cache.entries[LocalTileCache::entry_for(level, key) as usize].set(entry);
        bytes
    }

    /// Returns a tile's side layers, which are empty only if the tile could not be read.
    #[inline(always)]
    fn layers(&self, level: Level, key: TileKey, location: TileLocation) -> &'t [u8] {
        self.cache
            .reader
            .side_layers(level, key, location, self.guard)
            .map_err(|fault| self.fail(level, key, fault))
            .unwrap_or_default()
    }

    /// Counts a tile that could not be read, and keeps its error if it is the first.
    #[cold]
    fn fail(&self, level: Level, key: TileKey, fault: ReadFault) {
        let cache = self.cache;
        cache.faults.add(1);
        let error = cache
            .first_error
            .take()
            .unwrap_or_else(|| cache.reader.explain(key.to_tile_id(level), fault));
        cache.first_error.set(Some(error));
    }
}
