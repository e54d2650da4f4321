//! A sampler's own small cache of where tiles are. It takes no lock and writes nothing shared.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::ptr::NonNull;

use super::kernel::prefetch;
use crate::file::frame;
use crate::file::index::{self, BUCKET_BYTES, Place};
use crate::{Error, Level, Result, Texture, TileId};

/// Enough for the tiles along two scan lines of a large image, at two levels.
const ENTRIES: usize = 512;

/// No tile has this key.
const UNUSED: u64 = u64::MAX;

#[derive(Clone, Copy)]
struct Entry {
    key: u64,
    /// Into the texture's mapping. Together with `length`, always a valid slice.
    start: NonNull<u8>,
    length: u32,
    level: Level,
}

impl Entry {
    #[inline(always)]
    fn new(key: u64, level: Level, bytes: &[u8]) -> Self {
        Self { key, start: NonNull::from(bytes).cast(), length: bytes.len() as u32, level }
    }
}

/// Its methods take `&self`, so that a lookup can hold several tiles while it asks for more.
pub(super) struct Tiles {
    texture: Texture,
    entries: Box<[Cell<Entry>; ENTRIES]>,
    /// A bit for each tile whose checksum this sampler has found right.
    checked: Vec<Cell<u64>>,
    /// What went wrong since the sampler last looked. The tile then counts as absent.
    fault: Cell<Option<Error>>,
    faults: Cell<u64>,
    requests: Cell<u64>,
    searches: Cell<u64>,
    requests_at_last_search: Cell<u64>,
    /// 16 times the requests that have lately come between two searches.
    coherence: Cell<u64>,
}

// SAFETY: the pointers are into memory that `texture` keeps alive, and that no thread writes.
unsafe impl Send for Tiles {}

impl Tiles {
    pub fn new(texture: &Texture) -> Self {
        let slots: u64 = texture.levels().map(|(_, size)| index::slots(size.index_bytes)).sum();
        Self {
            texture: texture.clone(),
            entries: Box::new(std::array::from_fn(|_| {
                Cell::new(Entry::new(UNUSED, Level::ROOT, &[]))
            })),
            checked: vec![Cell::new(0); slots.div_ceil(64) as usize],
            fault: Cell::default(),
            faults: Cell::default(),
            requests: Cell::default(),
            searches: Cell::default(),
            requests_at_last_search: Cell::default(),
            coherence: Cell::default(),
        }
    }

    /// How many times a tile was asked for, and how many times it had to be searched for.
    pub fn counts(&self) -> (u64, u64) {
        (self.requests.get(), self.searches.get())
    }

    /// Whether recent lookups have been close together.
    #[inline(always)]
    pub fn is_coherent(&self) -> bool {
        self.coherence.get() > 16 * 6
    }

    /// How many times a tile could not be read. A lookup during which this rose has no value.
    #[inline(always)]
    pub fn faults(&self) -> u64 {
        self.faults.get()
    }

    /// The first error since this was last called.
    pub fn take_fault(&self) -> Option<Error> {
        self.fault.take()
    }

    #[inline(always)]
    fn entry(&self, id: TileId) -> &Cell<Entry> {
        let mixed =
            (id.key() ^ u64::from(id.level.number()) << 16).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        &self.entries[(mixed >> (64 - ENTRIES.ilog2())) as usize]
    }

    #[inline(always)]
    pub fn holds(&self, id: TileId) -> bool {
        let entry = self.entry(id).get();
        entry.key == id.key() && entry.level == id.level
    }

    /// A tile's layers, and at least four bytes more. Empty if there is no such tile.
    #[inline(always)]
    pub fn get(&self, id: TileId) -> &[u8] {
        self.requests.set(self.requests.get() + 1);
        if !self.holds(id) {
            return self.search(id.level, id.position.x, id.position.y, id.position.z);
        }
        let Entry { start, length, .. } = self.entry(id).get();
        // SAFETY: every entry is made from a slice that lasts as long as `self`.
        unsafe { NonNull::slice_from_raw_parts(start, length as usize).as_ref() }
    }

    /// The arguments come apart so that they stay in registers.
    #[inline(never)]
    fn search(&self, level: Level, x: i32, y: i32, z: i32) -> &[u8] {
        let id = TileId { level, position: [x, y, z].into() };
        self.find(id).and_then(|place| self.admit(id, place)).unwrap_or_else(|error| {
            self.faults.set(self.faults.get() + 1);
            self.fault.set(self.fault.take().or(Some(error)));
            &[]
        })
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
    pub fn admit(&self, id: TileId, place: Option<Place>) -> Result<&[u8]> {
        let (requests, coherence) = (self.requests.get(), self.coherence.get());
        let since_last = requests - self.requests_at_last_search.replace(requests);
        self.coherence.set(coherence - coherence / 16 + since_last.min(64));
        self.searches.set(self.searches.get() + 1);
        let bytes = match place {
            Some(place) => self.checked(id, place)?,
            None => &[],
        };
        if self.is_coherent() {
            // The next lookups will want the rest of this tile.
            (0..bytes.len().min(2048)).step_by(64).for_each(|offset| prefetch(bytes, offset));
        }
        self.entry(id).set(Entry::new(id.key(), id.level, bytes));
        Ok(bytes)
    }

    #[inline(always)]
    fn checked(&self, id: TileId, place: Place) -> Result<&[u8]> {
        let bytes = self.texture.frame(id, place)?;
        let slot = self.texture.header().sections[id.level.index()].first_slot + place.slot;
        let (word, bit) = (&self.checked[slot as usize / 64], 1 << (slot % 64));
        if word.get() & bit == 0 {
            frame::body(id, bytes).map_err(|damage| self.texture.damaged(id, damage))?;
            word.set(word.get() | bit);
        }
        Ok(&bytes[frame::LENGTH_BYTES..])
    }
}
