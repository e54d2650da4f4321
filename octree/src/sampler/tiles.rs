//! A sampler's own small cache of where tiles are. It takes no lock and writes nothing shared.

use super::Stats;
use super::kernel::prefetch;
use crate::file::frame;
use crate::file::index::{self, BUCKET_BYTES, Place};
use crate::{Error, Level, Result, Texture, TileId};

/// Enough for the tiles along two scan lines of a large image, at two levels.
const ENTRIES: usize = 512;

#[derive(Clone)]
struct Entry {
    key: u64,
    level: Level,
    /// The tile's body and checksum, in the file. Empty if the tile is absent.
    start: usize,
    length: u32,
}

pub(super) struct Tiles {
    texture: Texture,
    entries: Box<[Entry; ENTRIES]>,
    /// A bit for each tile whose checksum this sampler has found right.
    checked: Vec<u64>,
    /// What went wrong since the sampler last looked. The tile then counts as absent.
    pub fault: Option<Error>,
    pub stats: Stats,
}

impl Tiles {
    pub fn new(texture: &Texture) -> Self {
        let slots: u64 = texture.levels().map(|(_, size)| index::slots(size.index_bytes)).sum();
        let unused = Entry { key: u64::MAX, level: Level::ROOT, start: 0, length: 0 };
        Self {
            texture: texture.clone(),
            entries: Box::new(std::array::from_fn(|_| unused.clone())),
            checked: vec![0; slots.div_ceil(64) as usize],
            fault: None,
            stats: Stats::default(),
        }
    }

    #[inline(always)]
    fn entry_for(id: TileId) -> usize {
        let mixed =
            (id.key() ^ u64::from(id.level.number()) << 16).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (mixed >> (64 - ENTRIES.ilog2())) as usize
    }

    #[inline(always)]
    pub fn holds(&self, id: TileId) -> bool {
        let entry = &self.entries[Self::entry_for(id)];
        entry.key == id.key() && entry.level == id.level
    }

    /// A tile's layers, and at least four bytes more. Empty if there is no such tile.
    #[inline(always)]
    pub fn get(&mut self, id: TileId) -> &[u8] {
        self.stats.tile_requests += 1;
        self.fetch(id);
        self.cached(id)
    }

    /// As [`Tiles::get`], for the tile last fetched or admitted.
    #[inline(always)]
    pub fn cached(&self, id: TileId) -> &[u8] {
        let entry = &self.entries[Self::entry_for(id)];
        self.texture
            .mapped()
            .get(entry.start..entry.start + entry.length as usize)
            .unwrap_or_default()
    }

    /// Brings a tile into the cache, and its masks toward the processor.
    #[inline(always)]
    pub fn fetch(&mut self, id: TileId) {
        if !self.holds(id) {
            self.find_and_admit(id);
        }
    }

    #[inline(never)]
    fn find_and_admit(&mut self, id: TileId) {
        let place = self.find(id);
        self.admit(id, place);
    }

    /// Starts reading the part of the index that [`Tiles::find`] will need.
    #[inline(always)]
    pub fn prefetch_index(&self, id: TileId) {
        let section = &self.texture.header().sections[id.level.index()];
        let bucket = index::home(id.key(), section.size.index_bytes / BUCKET_BYTES);
        prefetch(self.texture.mapped(), (section.index.start + bucket * BUCKET_BYTES) as usize);
    }

    /// Looks in the index, and starts reading the tile's masks.
    #[inline(always)]
    pub fn find(&self, id: TileId) -> Result<Option<Place>> {
        let place = self.texture.find(id)?;
        if let Some(place) = place {
            let start = self.texture.header().sections[id.level.index()].tiles.start + place.offset;
            (0..5).for_each(|line| prefetch(self.texture.mapped(), start as usize + 64 * line));
        }
        Ok(place)
    }

    /// Caches what [`Tiles::find`] found.
    #[inline(always)]
    pub fn admit(&mut self, id: TileId, place: Result<Option<Place>>) {
        self.stats.tile_searches += 1;
        let mut entry = Entry { key: id.key(), level: id.level, start: 0, length: 0 };
        match place.and_then(|place| place.map(|place| self.body(id, place)).transpose()) {
            Ok(body) => (entry.start, entry.length) = body.unwrap_or_default(),
            Err(error) => (self.fault, entry.key) = (Some(error), u64::MAX),
        }
        self.entries[Self::entry_for(id)] = entry;
    }

    #[inline(always)]
    fn body(&mut self, id: TileId, place: Place) -> Result<(usize, u32)> {
        let section = &self.texture.header().sections[id.level.index()];
        let bytes = self.texture.frame(id, place)?;
        let slot = section.first_slot + place.slot;
        let (checked, bit) = (&mut self.checked[slot as usize / 64], 1 << (slot % 64));
        if *checked & bit == 0 {
            frame::body(id, &bytes).map_err(|damage| self.texture.damaged(id, damage))?;
            *checked |= bit;
        }
        let start = (section.tiles.start + place.offset) as usize + frame::LENGTH_BYTES;
        Ok((start, (bytes.len() - frame::LENGTH_BYTES) as u32))
    }
}
