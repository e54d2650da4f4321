//! A sampler's own small cache of where tiles are. It takes no lock and writes nothing shared.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::ops::Range;
use std::ptr::NonNull;

use super::kernel::prefetch;
use crate::file::index::{self, Bucket, Place};
use crate::file::{Damage, frame};
use crate::grid::Key;
use crate::{Error, Level, Texture};

/// Enough for the tiles along two scan lines of a large image, at two levels.
const ENTRIES: usize = 512;

#[derive(Clone, Copy)]
struct Entry {
    key: Key,
    level: Level,
    bytes: NonNull<[u8]>,
}

/// One level of the mapped file.
struct Section {
    index: NonNull<[Bucket]>,
    tiles: NonNull<[u8]>,
    first_slot: u64,
}

/// Its methods take `&self`, so that a lookup can hold several tiles while it asks for more.
pub(super) struct Tiles {
    texture: Texture,
    sections: Box<[Section]>,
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
        let unused = Entry { key: Key::NONE, level: Level::ROOT, bytes: NonNull::from(&[][..]) };
        let part = |range: &Range<u64>| &texture.mapped()[range.start as usize..range.end as usize];
        let sections = texture.header().sections.iter().map(|section| Section {
            index: part(&section.index).as_chunks().0.into(),
            tiles: part(&section.tiles).into(),
            first_slot: section.first_slot,
        });
        Self {
            texture: texture.clone(),
            sections: sections.collect(),
            entries: Box::new(std::array::from_fn(|_| Cell::new(unused))),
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
        self.coherence.get() + (self.requests.get() - self.requests_at_last_search.get()) > 16 * 6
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

    /// What one of this cache's own pointers leads to.
    #[inline(always)]
    fn follow<T>(&self, pointer: NonNull<[T]>) -> &[T] {
        // SAFETY: each was made from a slice of the mapping, which lasts as long as `self`.
        unsafe { pointer.as_ref() }
    }

    /// A tile's place in the cache. The hash needs only 32-bit multiplies, which every kernel has.
    #[inline(always)]
    pub fn entry_for(level: Level, key: Key) -> u32 {
        let folded = key.0 as u32 ^ (key.0 >> 31) as u32 ^ level.number() << 16;
        folded.wrapping_mul(0x9e37_79b1) >> (32 - ENTRIES.ilog2())
    }

    /// A tile's layers, and at least four bytes more. Empty if there is no such tile.
    #[inline(always)]
    pub fn get(&self, level: Level, key: Key) -> &[u8] {
        self.get_at(Self::entry_for(level, key), level, key)
    }

    /// [`Tiles::get`], for a caller that has worked out the entry.
    #[inline(always)]
    pub fn get_at(&self, entry: u32, level: Level, key: Key) -> &[u8] {
        self.requests.set(self.requests.get() + 1);
        if self.holds(entry, level, key) {
            self.follow(self.entries[entry as usize % ENTRIES].get().bytes)
        } else {
            self.search(level, key)
        }
    }

    #[inline(never)]
    fn search(&self, level: Level, key: Key) -> &[u8] {
        self.find(level, key).and_then(|place| self.admit(level, key, place)).unwrap_or_else(
            |damage| {
                self.faults.set(self.faults.get() + 1);
                self.fault.set(
                    self.fault.take().or_else(|| Some(self.texture.damaged(key.at(level), damage))),
                );
                &[]
            },
        )
    }

    /// Starts reading the part of the index that [`Tiles::find`] will need.
    #[inline(always)]
    pub fn prefetch_index(&self, level: Level, key: Key) {
        let index = self.follow(self.sections[level.index()].index);
        prefetch(
            index.as_flattened(),
            index::home(key.0, index.len() as u64) as usize * size_of::<Bucket>(),
        );
    }

    /// Looks in the index, and starts reading the tile's masks.
    #[inline(always)]
    pub fn find(&self, level: Level, key: Key) -> Result<Option<Place>, Damage> {
        let section = &self.sections[level.index()];
        let index = self.follow(section.index);
        let place = index::find(key.0, index.len() as u64, |number| {
            index.get(number as usize).ok_or(Damage::SHORT)
        })?;
        if let Some(place) = place {
            (0..5).for_each(|line| {
                prefetch(self.follow(section.tiles), place.offset as usize + 64 * line)
            });
        }
        Ok(place)
    }

    /// Caches what [`Tiles::find`] found.
    #[inline(always)]
    pub fn admit(&self, level: Level, key: Key, place: Option<Place>) -> Result<&[u8], Damage> {
        let (requests, coherence) = (self.requests.get(), self.coherence.get());
        let since_last = requests - self.requests_at_last_search.replace(requests);
        self.coherence.set(coherence - coherence / 16 + since_last.min(64));
        self.searches.set(self.searches.get() + 1);
        let bytes = match place {
            Some(place) => self.checked(level, key, place)?,
            None => &[],
        };
        if self.is_coherent() {
            // The next lookups will want the rest of this tile.
            (0..bytes.len().min(2048)).step_by(64).for_each(|offset| prefetch(bytes, offset));
        }
        self.entries[Self::entry_for(level, key) as usize].set(Entry {
            key,
            level,
            bytes: bytes.into(),
        });
        Ok(bytes)
    }

    #[inline(always)]
    pub fn holds(&self, entry: u32, level: Level, key: Key) -> bool {
        let entry = self.entries[entry as usize % ENTRIES].get();
        entry.key == key && entry.level == level
    }

    #[inline(always)]
    pub fn checked(&self, level: Level, key: Key, place: Place) -> Result<&[u8], Damage> {
        let section = &self.sections[level.index()];
        let bytes = frame::at(self.follow(section.tiles), place.offset)?;
        let slot = section.first_slot + place.slot;
        let (word, bit) = (&self.checked[slot as usize / 64], 1 << (slot % 64));
        if word.get() & bit == 0 {
            frame::body(key.at(level), bytes)?;
            word.set(word.get() | bit);
        }
        Ok(&bytes[frame::LENGTH_BYTES..])
    }
}
