//! From a tile's position to its layers, checked: in place, or read and decoded through the cache.

use std::borrow::Cow;
use std::cell::Cell;

use super::header::Section;
use super::index::{self, BUCKET_BYTES, Bucket, PAGE_BUCKETS, Place};
use super::{Damage, frame};
use crate::cache::{self, Guard, PREFIX_BYTES};
use crate::codec::{block, raw, zip};
use crate::grid::Key;
use crate::{Codec, Error, Level, Result, Texture, Tile, TileId};

/// A first read of this much usually takes in a tile's length and the whole tile.
const FIRST_READ_BYTES: u64 = 2048;

/// Why a tile could not be had. It is small, because every lookup returns one or its absence.
pub(crate) enum Fault {
    Damage(Damage),
    Other(Box<Error>),
}

impl From<Damage> for Fault {
    fn from(damage: Damage) -> Self {
        Self::Damage(damage)
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Other(Box::new(error))
    }
}

type Fetched<T> = std::result::Result<T, Fault>;

/// One thread's way to a texture's tiles.
///
/// Calls take the `Option<Guard>` that [`Fetcher::pin`] gives, and what they return lasts only as
/// long as that. Hold it briefly: no evicted tile is freed, in any thread, until it is dropped.
pub(crate) struct Fetcher {
    pub texture: Texture,
    /// Whether tiles are read where they lie, with no cache.
    pub in_place: bool,
    /// A bit for each tile in place whose checksum this fetcher has found right.
    checked: Vec<Cell<u64>>,
    pub cache_hits: Cell<u64>,
    pub cache_misses: Cell<u64>,
    pub bytes_read: Cell<u64>,
}

#[inline(always)]
pub(crate) fn count(counter: &Cell<u64>, more: u64) {
    counter.set(counter.get() + more);
}

impl Fetcher {
    pub fn new(texture: &Texture) -> Self {
        let in_place = texture.mapped().is_some() && texture.description().codec != Codec::Zip;
        let checked = vec![
            Cell::new(0);
            if in_place { texture.header().slots.div_ceil(64) as usize } else { 0 }
        ];
        let [cache_hits, cache_misses, bytes_read] = Default::default();
        Self { texture: texture.clone(), in_place, checked, cache_hits, cache_misses, bytes_read }
    }

    #[inline(always)]
    pub fn pin(&self) -> Option<Guard> {
        (!self.in_place).then(cache::pin)
    }

    #[inline(always)]
    pub fn section(&self, level: Level) -> &Section {
        &self.texture.header().sections[level.index()]
    }

    pub fn explain(&self, id: TileId, fault: Fault) -> Error {
        match fault {
            Fault::Damage(damage) => self.texture.damaged(id, damage),
            Fault::Other(error) => *error,
        }
    }

    /// Looks in the index.
    #[inline(always)]
    pub fn find(&self, level: Level, key: Key, guard: &Option<Guard>) -> Fetched<Option<Place>> {
        let section = self.section(level);
        let buckets = section.size.index_bytes / BUCKET_BYTES;
        index::find(key.0, buckets, |number| {
            let bytes = match self.texture.mapped() {
                Some(file) => file.get((section.index.start + number * BUCKET_BYTES) as usize..),
                None => self
                    .index_page(section, number / PAGE_BUCKETS, guard)?
                    .get((number % PAGE_BUCKETS * BUCKET_BYTES) as usize..),
            };
            Ok::<&Bucket, Fault>(bytes.and_then(<[u8]>::first_chunk).ok_or(Damage::SHORT)?)
        })
    }

    fn index_page<'a>(
        &'a self,
        section: &Section,
        page: u64,
        guard: &'a Option<Guard>,
    ) -> Fetched<&'a [u8]> {
        self.cached(self.texture.header().slots + section.first_page + page, guard, || {
            let start = section.index.start + page * PAGE_BUCKETS * BUCKET_BYTES;
            let bytes =
                self.read(start, section.index.end.min(start + PAGE_BUCKETS * BUCKET_BYTES))?;
            Ok([&[0; PREFIX_BYTES], &*bytes].concat())
        })
    }

    #[inline(always)]
    fn cached<'a>(
        &'a self,
        slot: u64,
        guard: &'a Option<Guard>,
        make: impl FnOnce() -> Fetched<Vec<u8>>,
    ) -> Fetched<&'a [u8]> {
        let shelf = self.texture.shelf();
        let guard = guard.as_ref().expect("a texture that is not in place is read under a guard");
        if let Some(bytes) = shelf.get(slot as usize, guard) {
            count(&self.cache_hits, 1);
            return Ok(bytes);
        }
        count(&self.cache_misses, 1);
        Ok(shelf.put(slot as usize, make()?, guard))
    }

    fn read(&self, start: u64, end: u64) -> Result<Cow<'_, [u8]>> {
        count(&self.bytes_read, end - start);
        self.texture.read(start..end)
    }

    /// A tile's layers, and four bytes more. A `zip` tile comes back as `raw`.
    #[inline(always)]
    pub fn layers<'a>(
        &'a self,
        level: Level,
        key: Key,
        place: Place,
        guard: &'a Option<Guard>,
    ) -> Fetched<&'a [u8]> {
        let section = self.section(level);
        let slot = section.first_slot + place.slot;
        let Some(file) = self.texture.mapped().filter(|_| self.in_place) else {
            return self.cached(slot, guard, || self.load(key.at(level), place, guard));
        };
        let tiles =
            file.get(section.tiles.start as usize..section.tiles.end as usize).unwrap_or_default();
        let bytes = frame::at(tiles, place.offset)?;
        if self.checked[slot as usize / 64].get() >> (slot % 64) & 1 == 0 {
            self.check(key.at(level), slot, bytes)?;
        }
        Ok(&bytes[frame::LENGTH_BYTES..])
    }

    #[cold]
    fn check(&self, id: TileId, slot: u64, frame: &[u8]) -> Fetched<()> {
        frame::body(id, frame)?;
        count(&self.bytes_read, frame.len() as u64);
        self.checked[slot as usize / 64].update(|word| word | 1 << (slot % 64));
        Ok(())
    }

    /// A tile's frame, not yet checked.
    pub fn frame(&self, level: Level, place: Place) -> Fetched<Cow<'_, [u8]>> {
        let tiles = &self.section(level).tiles;
        let start = tiles.end.min(tiles.start + place.offset);
        let guess = if self.texture.mapped().is_some() {
            frame::LENGTH_BYTES as u64
        } else {
            FIRST_READ_BYTES
        };
        let first = self.read(start, tiles.end.min(start + guess))?;
        let length = frame::length(&first)?;
        Damage::unless(start + length as u64 <= tiles.end, "it runs past the end of its level")?;
        Ok(match first.get(..length) {
            Some(whole) => Cow::Owned(whole.to_vec()),
            None => self.read(start, start + length as u64)?,
        })
    }

    /// A tile as the cache keeps it. A frame has just the room in front that the cache wants.
    #[inline(never)]
    fn load(&self, id: TileId, place: Place, guard: &Option<Guard>) -> Fetched<Vec<u8>> {
        const _: () = assert!(frame::LENGTH_BYTES == PREFIX_BYTES);
        let frame = self.frame(id.level, place)?;
        let body = frame::body(id, &frame)?;
        let description = self.texture.description();
        if description.codec != Codec::Zip {
            return Ok(frame.into_owned());
        }
        // The depth of this recursion is the tile's level.
        let parent = if id.level == Level::ROOT { None } else { self.tile(id.parent(), guard)? };
        let tile = zip::decode(
            body,
            id,
            parent.as_ref(),
            self.texture.zip_model()?,
            &description.channels,
        )?;
        let mut bytes = vec![0; PREFIX_BYTES];
        raw::encode(&tile, &mut bytes);
        bytes.extend([0; frame::CHECKSUM_BYTES]);
        Ok(bytes)
    }

    /// Reads, checks and decodes a tile that the file should have.
    pub fn listed_tile(&self, id: TileId) -> Result<Tile> {
        self.tile(id, &self.pin())?
            .ok_or_else(|| self.texture.damaged(id, Damage("the index does not lead to it")))
    }

    fn tile(&self, id: TileId, guard: &Option<Guard>) -> Result<Option<Tile>> {
        let decoded = || {
            let Some(place) = self.find(id.level, id.key(), guard)? else { return Ok(None) };
            let layers = self.layers(id.level, id.key(), place, guard)?;
            let description = self.texture.description();
            let decode =
                if description.codec == Codec::Block { block::decode } else { raw::decode };
            Ok(Some(decode(
                &layers[..layers.len() - frame::CHECKSUM_BYTES],
                &description.channels,
            )?))
        };
        decoded().map_err(|fault| self.explain(id, fault))
    }
}
