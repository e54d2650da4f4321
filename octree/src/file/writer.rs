//! Writing a file from tiles that arrive finest level first.

use std::fs::File;
use std::io::{self, Seek, Write};
use std::os::unix::fs::FileExt;

use super::header::Header;
use super::index::BUCKET_BYTES;
use super::indexing::Entries;
use super::{ByteReader, Damage, frame};
use crate::grid::Key;
use crate::{Codec, Description, Destination, Error, Level, LevelSize, Result, Tile, TileId};

/// Encoded tiles of one level, in Morton order. Threads make these, and the writer joins them.
///
/// ```text
/// run = level (u8) | cells, sides (u64) | for each tile: key (u64), frame
/// ```
pub(crate) struct Run(Vec<u8>);

impl Run {
    pub fn new(level: Level) -> Self {
        Self([&[level.number() as u8][..], &[0; 16]].concat())
    }

    /// Adds `tile`, whose body `encode` appends. An empty tile is left out.
    pub fn push(&mut self, id: TileId, tile: &Tile, encode: impl FnOnce(&mut Vec<u8>)) {
        if !tile.is_empty() {
            let totals = self.0[1..].as_chunks_mut().0;
            for (total, more) in totals.iter_mut().zip([tile.cells().count(), tile.len()]) {
                *total = (u64::from_le_bytes(*total) + more as u64).to_le_bytes();
            }
            self.0.extend(id.key().0.to_le_bytes());
            frame::append(id, &mut self.0, encode);
        }
    }

    pub fn into_bytes(self) -> Vec<u8> {
        self.0
    }
}

/// A level's tiles, waiting on disk until the coarser levels that come before them are known.
struct Spill {
    file: File,
    entries: Entries,
    size: LevelSize,
}

/// Its memory does not grow with the tiles.
pub(crate) struct Writer<'a> {
    destination: &'a Destination,
    levels: Vec<Spill>,
}

impl<'a> Writer<'a> {
    pub fn new(depth: Level, destination: &'a Destination) -> Result<Self> {
        let spill = |_| {
            let file = destination.scratch()?;
            let entries = Entries::new(destination.scratch()?);
            Ok(Spill { file, entries, size: LevelSize::default() })
        };
        let levels = Level::ROOT.down_to(depth).map(spill).collect::<io::Result<_>>();
        Ok(Self { destination, levels: levels.map_err(Error::io(destination.path()))? })
    }

    /// Takes the bytes of a [`Run`]. Within a level, runs must come in Morton order.
    pub fn append(&mut self, run: &[u8]) -> io::Result<()> {
        let mut at = ByteReader(run);
        let mut frames = Vec::with_capacity(run.len());
        let level = self.levels.get_mut(usize::from(at.u8()?));
        let Spill { file, entries, size } = level.ok_or(Damage("a tile is too deep"))?;
        size.cells = size.cells.saturating_add(at.u64()?);
        size.sides = size.sides.saturating_add(at.u64()?);
        while !at.0.is_empty() {
            entries.push([at.u64()?, size.tile_bytes + frames.len() as u64])?;
            frames.extend_from_slice(at.bytes(frame::length(at.0)?)?);
        }
        size.tiles = entries.count;
        size.tile_bytes = size.tile_bytes + frames.len() as u64;
        file.write_all(&frames)
    }

    /// After this, its tiles can be read back.
    pub fn flush(&mut self) -> io::Result<()> {
        self.levels.iter_mut().try_for_each(|level| level.entries.flush())
    }

    pub fn tile_count(&self) -> u64 {
        self.levels.iter().map(|level| level.size.tiles).sum()
    }

    /// A level's tiles in Morton order, each with its offset.
    pub fn tiles(&self, level: Level) -> impl Iterator<Item = io::Result<(TileId, u64)>> {
        let entries = self.levels[level.index()].entries.iter();
        entries.map(move |entry| entry.map(|[key, offset]| (Key(key).at(level), offset)))
    }

    /// The body of one of those.
    pub fn body(&self, id: TileId, offset: u64) -> io::Result<Vec<u8>> {
        let file = &self.levels[id.level.index()].file;
        let mut bytes = vec![0; frame::LENGTH_BYTES];
        file.read_exact_at(&mut bytes, offset)?;
        bytes.resize(frame::length(&bytes)?, 0);
        file.read_exact_at(&mut bytes, offset)?;
        Ok(frame::body(id, &bytes)?.to_vec())
    }

    pub fn publish(self, description: &Description, codec_data: &[u8]) -> Result<()> {
        let _stage = tracing::info_span!("write").entered();
        self.destination.publish(|out| self.write(description, codec_data, out))
    }

    fn write(
        mut self,
        description: &Description,
        codec_data: &[u8],
        out: &mut impl Write,
    ) -> io::Result<()> {
        // A fuller index takes longer to search, but at half full it would be a sixth of a `zip` file.
        let load = if description.codec == Codec::Zip { 0.85 } else { 0.5 };
        let mut indices = Vec::new();
        for level in &mut self.levels {
            let index = level.entries.index(load, &|| self.destination.scratch())?;
            level.size.index_bytes = index.metadata()?.len();
            indices.push(index);
        }
        let sizes: Vec<LevelSize> = self.levels.iter().map(|level| level.size).collect();
        let header = Header::encode(description, &sizes, codec_data);
        out.write_all(&header)?;
        let mut end = header.len() as u64;
        for (mut level, mut index) in self.levels.into_iter().zip(indices) {
            let start = end.next_multiple_of(BUCKET_BYTES);
            out.write_all(&vec![0; (start - end) as usize])?;
            io::copy(&mut index, out)?;
            level.file.rewind()?;
            io::copy(&mut level.file, out)?;
            end = start + level.size.index_bytes + level.size.tile_bytes;
        }
        Ok(())
    }
}
