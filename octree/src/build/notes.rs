//! What jobs make, and where the part of it that later bands need waits.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use super::TileMap;
use crate::bytes::{ByteReader, Damage};
use crate::grid::Key;
use crate::{Destination, Error, Level, Result, TileId};

/// What a record holds. It is the record's last byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum RecordKind {
    /// Finished tiles.
    Run,
    /// A supply's exact sums for a branch, so that coarse levels are not made from rounded values.
    Sums,
    /// The same for a leaf that is too coarse for the first band.
    Leaf,
    /// What pruning asks of a tile.
    Demand,
}

impl RecordKind {
    pub(super) fn of(record: &[u8]) -> std::result::Result<(Self, &[u8]), Damage> {
        let (&last, rest) = record.split_last().ok_or(Damage::SHORT)?;
        let kind =
            [Self::Run, Self::Sums, Self::Leaf, Self::Demand].get(usize::from(last)).copied();
        Ok((kind.ok_or(Damage("a record is of no known kind"))?, rest))
    }

    /// A record of a note about a tile.
    pub fn note(self, id: TileId, mut bytes: Vec<u8>) -> Vec<u8> {
        bytes.reserve_exact(10);
        bytes.extend(
            id.key().0.to_le_bytes().into_iter().chain([id.level.number() as u8, self as u8]),
        );
        bytes
    }
}

#[derive(Default)]
struct Directory {
    /// The offset and the length of each.
    places: FxHashMap<(RecordKind, TileId), (u64, u32)>,
    end: u64,
}

/// Notes about tiles, on disk.
pub struct RecordStore<'a> {
    file: File,
    directory: Mutex<Directory>,
    destination: &'a Destination,
}

impl<'a> RecordStore<'a> {
    pub(super) fn new(destination: &'a Destination) -> Result<Self> {
        let file = destination.scratch().map_err(Error::io(destination.path()))?;
        Ok(Self { file, directory: Mutex::default(), destination })
    }

    fn directory(&self) -> MutexGuard<'_, Directory> {
        self.directory.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Takes a record without its kind.
    pub(super) fn put(&self, kind: RecordKind, record: &[u8]) -> io::Result<()> {
        let (bytes, place) = record.split_last_chunk::<9>().ok_or(Damage::SHORT)?;
        let mut place = ByteReader(place);
        let key = Key(place.u64()?);
        let level = Level::new(place.u8()?.into());
        let id = key.at(level.ok_or(Damage("a tile is too deep"))?);
        let start = {
            let Directory { places, end } = &mut *self.directory();
            places.insert((kind, id), (*end, bytes.len() as u32));
            std::mem::replace(end, *end + bytes.len() as u64)
        };
        self.file.write_all_at(bytes, start)
    }

    /// What `parse` makes of a note, if there is one.
    pub fn get<T>(
        &self,
        kind: RecordKind,
        id: TileId,
        parse: impl FnOnce(ByteReader) -> std::result::Result<T, Damage>,
    ) -> Result<Option<T>> {
        let place = self.directory().places.get(&(kind, id)).copied();
        let read = |(start, length): (u64, u32)| {
            let mut bytes = vec![0; length as usize];
            self.file.read_exact_at(&mut bytes, start)?;
            Ok(parse(ByteReader(&bytes))?)
        };
        place.map(read).transpose().map_err(Error::io(self.destination.path()))
    }

    /// The tiles that have a note of this kind, in no order.
    pub fn tiles(&self, kind: RecordKind) -> Vec<TileId> {
        self.directory().places.keys().filter(|key| key.0 == kind).map(|key| key.1).collect()
    }

    /// For each tile of `level`, the bytes of the notes at and below it.
    pub(super) fn bytes_under(&self, level: Level) -> TileMap<u64> {
        let mut bytes = TileMap::default();
        for ((_, id), (_, length)) in
            self.directory().places.iter().filter(|(key, _)| key.1.level >= level)
        {
            *bytes.entry(id.ancestor(level)).or_default() += u64::from(*length);
        }
        bytes
    }

    pub(super) fn forget_below(&self, level: Level) {
        self.directory().places.retain(|(_, id), _| id.level <= level);
    }
}
