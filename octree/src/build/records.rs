//! The records that jobs produce, and the store for those that later bands need.
//!
//! ```text
//! record = a run of finished tiles | kind (u8)
//!          or: a note | the key of its tile (u64) | level (u8) | kind (u8)
//! ```

use std::fs::File;
use std::io;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use super::tile_map::TileMap;
use crate::bytes::{ByteReader, Damage};
use crate::error::{Error, Result};
use crate::file::Destination;
use crate::system::PositionedIo;
use crate::tree::{Level, TileId, TileKey};

/// The size of the key and the level that follow a note.
const TILE_ID_BYTES: usize = 9;

/// A function that takes records in order.
pub type RecordSink<'a> = &'a mut (dyn FnMut(&[u8]) -> Result<()> + Send);

/// What a record holds. Every kind but [`RecordKind::Run`] is a note about one tile.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum RecordKind {
    /// A run of finished tiles.
    Run,
    /// A source's exact sums for a branch, so that coarse levels are not made from rounded values.
    Sums,
    /// A source's exact sums for a leaf tile that is too coarse for the first band.
    Leaf,
    /// What the pruning of the finer levels demands of a tile.
    Demand,
}

impl RecordKind {
    /// Splits a record into its kind and the rest of its bytes.
    pub(super) fn split_off(record: &[u8]) -> std::result::Result<(Self, &[u8]), Damage> {
        let (&last, rest) = record.split_last().ok_or(Damage::SHORT)?;
        let kind =
            [Self::Run, Self::Sums, Self::Leaf, Self::Demand].get(usize::from(last)).copied();
        Ok((kind.ok_or(Damage("a record is of no known kind"))?, rest))
    }

    /// Returns the record of a note of this kind about a tile.
    pub fn note_record(self, id: TileId, mut bytes: Vec<u8>) -> Vec<u8> {
        bytes.reserve_exact(TILE_ID_BYTES + 1);
        bytes.extend(id.key().0.to_le_bytes());
        bytes.extend([id.level.number() as u8, self as u8]);
        bytes
    }
}

/// Where a note is in the store's file.
#[derive(Clone, Copy)]
struct NoteExtent {
    start: u64,
    length: u32,
}

#[derive(Default)]
struct NoteDirectory {
    extents: FxHashMap<(RecordKind, TileId), NoteExtent>,
    file_bytes: u64,
}

/// Notes about tiles, which wait on disk for a later band.
pub struct RecordStore<'a> {
    file: File,
    directory: Mutex<NoteDirectory>,
    destination: &'a Destination,
}

impl<'a> RecordStore<'a> {
    pub(super) fn new(destination: &'a Destination) -> Result<Self> {
        let file = destination.scratch().map_err(Error::io(destination.path()))?;
        Ok(Self { file, directory: Mutex::default(), destination })
    }

    fn directory(&self) -> MutexGuard<'_, NoteDirectory> {
        self.directory.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Stores a record whose kind has been split off.
    pub(super) fn insert(&self, kind: RecordKind, record: &[u8]) -> io::Result<()> {
        let (note, id_bytes) = record.split_last_chunk::<TILE_ID_BYTES>().ok_or(Damage::SHORT)?;
        let mut reader = ByteReader(id_bytes);
        let key = TileKey(reader.u64()?);
        let level = Level::new(reader.u8()?.into())
            .ok_or(Damage("a tile is finer than the finest level"))?;
        // The lock is held only to reserve the space, so that threads can write at the same time.
        let start = {
            let mut directory = self.directory();
            let start = directory.file_bytes;
            directory.extents.insert(
                (kind, key.to_tile_id(level)),
                NoteExtent { start, length: note.len() as u32 },
            );
            directory.file_bytes += note.len() as u64;
            start
        };
        self.file.write_all_at(note, start)
    }

    /// Reads a tile's note with `parse`. Returns `None` if the tile has no note of this kind.
    pub fn get<T>(
        &self,
        kind: RecordKind,
        id: TileId,
        parse: impl FnOnce(ByteReader) -> std::result::Result<T, Damage>,
    ) -> Result<Option<T>> {
        let extent = self.directory().extents.get(&(kind, id)).copied();
        let read = |NoteExtent { start, length }| {
            let mut bytes = vec![0; length as usize];
            self.file.read_exact_at(&mut bytes, start)?;
            Ok(parse(ByteReader(&bytes))?)
        };
        extent.map(read).transpose().map_err(Error::io(self.destination.path()))
    }

    /// Returns the tiles that have a note of this kind, in no particular order.
    pub fn tiles(&self, kind: RecordKind) -> Vec<TileId> {
        let directory = self.directory();
        directory
            .extents
            .keys()
            .filter(|(note_kind, _)| *note_kind == kind)
            .map(|&(_, id)| id)
            .collect()
    }

    /// For each tile of `level`, returns the size of the notes on that tile and on the tiles under
    /// it.
    pub(super) fn bytes_under(&self, level: Level) -> TileMap<u64> {
        let mut bytes = TileMap::default();
        for ((_, id), extent) in &self.directory().extents {
            if id.level >= level {
                *bytes.entry(id.ancestor(level)).or_default() += u64::from(extent.length);
            }
        }
        bytes
    }

    pub(super) fn forget_finer_than(&self, level: Level) {
        self.directory().extents.retain(|(_, id), _| id.level <= level);
    }
}
