//! Getting from a tile's position to its checked bytes, in the form that lookups read.

use std::borrow::Cow;
use std::cell::Cell;

use super::cache::{CacheGuard, PREFIX_BYTES};
use super::counter::Counter;
use super::texture::Texture;
use crate::bytes::Damage;
use crate::error::{Error, Result};
use crate::file::format::{
    BUCKET_BYTES, BUCKETS_PER_PAGE, Description, LevelSection, TileLocation, frame, index,
};
use crate::tree::{Level, Tile, TileId, TileKey};

/// In a streamed file, a first read of this size usually takes in a whole tile.
const FIRST_READ_BYTES: u64 = 2048;

const PAGE_BYTES: u64 = BUCKETS_PER_PAGE * BUCKET_BYTES;

/// The damage of a tile that the index lists, but that a search of the index does not find.
pub(super) const NOT_IN_INDEX: Damage = Damage("a search of the index does not find the tile");

/// Why a tile could not be read. The type is kept small, because it is part of the result of every
/// read that a lookup makes.
pub(crate) enum ReadFault {
    Damage(Damage),
    Other(Box<Error>),
}

impl From<Damage> for ReadFault {
    fn from(damage: Damage) -> Self {
        Self::Damage(damage)
    }
}

impl From<Error> for ReadFault {
    fn from(error: Error) -> Self {
        Self::Other(Box::new(error))
    }
}

type ReadResult<T> = std::result::Result<T, ReadFault>;

/// Reads a texture's tiles on one thread.
///
/// Its methods take the guard that [`TileReader::pin`] returns, and the bytes that they return last
/// only as long as that guard. Hold the guard briefly, because no thread frees any evicted tile
/// until it is dropped.
pub(crate) struct TileReader {
    pub texture: Texture,
    /// Whether tiles are read where they lie in the mapping, with no cache.
    pub reads_in_place: bool,
    /// When tiles are read in place, a bit for each tile whose checksum this reader has tested.
    checked: Vec<Cell<u64>>,
    pub cache_hits: Counter,
    pub cache_misses: Counter,
    pub bytes_read: Counter,
}

impl TileReader {
    pub fn new(texture: &Texture) -> Self {
        let is_compressed = texture.description().codec.implementation().compression().is_some();
        let reads_in_place = texture.mapped_bytes().is_some() && !is_compressed;
        let checked_words =
            if reads_in_place { texture.header().slot_count().div_ceil(64) } else { 0 };
        Self {
            texture: texture.clone(),
            reads_in_place,
            checked: vec![Cell::new(0); checked_words as usize],
            cache_hits: Counter::default(),
            cache_misses: Counter::default(),
            bytes_read: Counter::default(),
        }
    }

    /// Returns the guard that keeps cached tiles alive. Tiles that are read in place need none.
    #[inline(always)]
    pub fn pin(&self) -> Option<CacheGuard> {
        (!self.reads_in_place).then(crossbeam_epoch::pin)
    }

    #[inline(always)]
    pub fn section(&self, level: Level) -> &LevelSection {
        &self.texture.header().sections[level.index()]
    }

    /// Turns a fault into an error that names the file and the tile.
    pub fn explain(&self, id: TileId, fault: ReadFault) -> Error {
        match fault {
            ReadFault::Damage(damage) => self.texture.damaged_tile(id, damage),
            ReadFault::Other(error) => *error,
        }
    }

    /// Searches a level's index. Returns `None` if the tile does not exist.
    #[inline(always)]
    pub fn find(
        &self,
        level: Level,
        key: TileKey,
        guard: &Option<CacheGuard>,
    ) -> ReadResult<Option<TileLocation>> {
        let section = self.section(level);
        let bucket_count = section.size.index_bytes / BUCKET_BYTES;
        index::find(key.0, bucket_count, |number| {
            let bytes = match self.texture.mapped_bytes() {
                Some(file) => file.get((section.index.start + number * BUCKET_BYTES) as usize..),
                None => {
                    let page = self.index_page(section, number / BUCKETS_PER_PAGE, guard)?;
                    page.get((number % BUCKETS_PER_PAGE * BUCKET_BYTES) as usize..)
                }
            };
            Ok(bytes.and_then(<[u8]>::first_chunk).ok_or(Damage::SHORT)?)
        })
    }

    fn index_page<'a>(
        &'a self,
        section: &LevelSection,
        page: u64,
        guard: &'a Option<CacheGuard>,
    ) -> ReadResult<&'a [u8]> {
        let slot = self.texture.header().slot_count() + section.first_page + page;
        self.through_cache(slot, guard, || {
            let start = section.index.start + page * PAGE_BYTES;
            let bytes = self.read(start, section.index.end.min(start + PAGE_BYTES))?;
            Ok([&[0; PREFIX_BYTES], &*bytes].concat())
        })
    }

    /// Returns a tile's side layers. A compressed tile is expanded first.
    ///
    /// Four more bytes follow the layers, so that the sampler can load a whole word at the last
    /// value. They are the frame's checksum, or zeros if the tile was compressed.
    #[inline(always)]
    pub fn side_layers<'a>(
        &'a self,
        level: Level,
        key: TileKey,
        location: TileLocation,
        guard: &'a Option<CacheGuard>,
    ) -> ReadResult<&'a [u8]> {
        let section = self.section(level);
        let slot = section.first_slot + location.slot;
        let Some(file) = self.texture.mapped_bytes().filter(|_| self.reads_in_place) else {
            return self.through_cache(slot, guard, move || {
                self.load_for_cache(key.to_tile_id(level), location, guard)
            });
        };
        let tiles =
            file.get(section.tiles.start as usize..section.tiles.end as usize).unwrap_or_default();
        let frame = frame::at_offset(tiles, location.offset)?;
        if self.checked[slot as usize / 64].get() >> (slot % 64) & 1 == 0 {
            self.check_on_first_use(key.to_tile_id(level), slot, frame)?;
        }
        Ok(&frame[frame::LENGTH_BYTES..])
    }

    #[cold]
    fn check_on_first_use(&self, id: TileId, slot: u64, frame: &[u8]) -> ReadResult<()> {
        frame::checked_body(id, frame)?;
        self.bytes_read.add(frame.len() as u64);
        self.checked[slot as usize / 64].update(|word| word | 1 << (slot % 64));
        Ok(())
    }

    /// Returns the cached bytes in `slot`, and calls `load` for them on a miss.
    #[inline(always)]
    fn through_cache<'a>(
        &'a self,
        slot: u64,
        guard: &'a Option<CacheGuard>,
        load: impl FnOnce() -> ReadResult<Vec<u8>>,
    ) -> ReadResult<&'a [u8]> {
        let shard = self.texture.cache_shard();
        let guard = guard.as_ref().expect("a texture that is not in place is read under a guard");
        match shard.get(slot as usize, guard) {
            Some(bytes) => {
                self.cache_hits.add(1);
                Ok(bytes)
            }
            None => self.fill_cache_slot(slot, guard, load),
        }
    }

    /// Handles a miss. This stays out of line, because its caller is inlined into every compiled
    /// form of the sampler.
    #[inline(never)]
    fn fill_cache_slot<'a>(
        &'a self,
        slot: u64,
        guard: &'a CacheGuard,
        load: impl FnOnce() -> ReadResult<Vec<u8>>,
    ) -> ReadResult<&'a [u8]> {
        self.cache_misses.add(1);
        Ok(self.texture.cache_shard().insert(slot as usize, load()?, guard))
    }

    /// Returns a tile as the cache keeps it: room for the cache's prefix, the side layers, and four
    /// more bytes.
    #[inline(never)]
    fn load_for_cache(
        &self,
        id: TileId,
        location: TileLocation,
        guard: &Option<CacheGuard>,
    ) -> ReadResult<Vec<u8>> {
        let frame = self.read_frame(id.level, location)?;
        let body = frame::checked_body(id, &frame)?;
        let Description { codec, channels, .. } = self.texture.description();
        let codec = codec.implementation();
        let Some(compression) = codec.compression() else {
            // The frame's length field is exactly the room that the prefix needs.
            const _: () = assert!(frame::LENGTH_BYTES == PREFIX_BYTES);
            return Ok(frame.into_owned());
        };
        // The depth of this recursion is at most the tile's level.
        let parent =
            if id.level == Level::ROOT { None } else { self.read_tile(id.parent(), guard)? };
        let model = self.texture.compression_model(compression)?;
        let tile = model.decompress(body, id, parent.as_ref(), channels)?;
        let mut bytes = vec![0; PREFIX_BYTES];
        codec.encode(&tile, channels, &mut bytes);
        bytes.extend([0; frame::CHECKSUM_BYTES]);
        Ok(bytes)
    }

    /// Reads a tile's frame from the file, but does not test its checksum.
    pub(super) fn read_frame(
        &self,
        level: Level,
        location: TileLocation,
    ) -> ReadResult<Cow<'_, [u8]>> {
        let tiles = &self.section(level).tiles;
        let start = tiles.end.min(tiles.start + location.offset);
        let is_mapped = self.texture.mapped_bytes().is_some();
        let first_length = if is_mapped { frame::LENGTH_BYTES as u64 } else { FIRST_READ_BYTES };
        let first_bytes = self.read(start, tiles.end.min(start + first_length))?;
        let length = frame::length(&first_bytes)?;
        let end = start + length as u64;
        Damage::unless(end <= tiles.end, "the tile runs past the end of its level")?;
        Ok(match first_bytes.get(..length) {
            Some(frame) => Cow::Owned(frame.to_vec()),
            None => self.read(start, end)?,
        })
    }

    fn read(&self, start: u64, end: u64) -> Result<Cow<'_, [u8]>> {
        self.bytes_read.add(end - start);
        self.texture.read(start..end)
    }

    /// Reads, checks and decodes a tile that the index lists.
    pub fn read_listed_tile(&self, id: TileId) -> Result<Tile> {
        self.read_tile(id, &self.pin())?.ok_or_else(|| self.texture.damaged_tile(id, NOT_IN_INDEX))
    }

    fn read_tile(&self, id: TileId, guard: &Option<CacheGuard>) -> Result<Option<Tile>> {
        self.find_and_decode(id, guard).map_err(|fault| self.explain(id, fault))
    }

    fn find_and_decode(&self, id: TileId, guard: &Option<CacheGuard>) -> ReadResult<Option<Tile>> {
        let Some(location) = self.find(id.level, id.key(), guard)? else { return Ok(None) };
        let bytes = self.side_layers(id.level, id.key(), location, guard)?;
        let body = &bytes[..bytes.len() - frame::CHECKSUM_BYTES];
        let Description { codec, channels, .. } = self.texture.description();
        Ok(Some(codec.implementation().decode(body, channels)?))
    }
}
