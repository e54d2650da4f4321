//! Writing a file from tiles that arrive with the finest level first.

use std::fs::File;
use std::io::{self, Seek, Write};

use super::destination::Destination;
use super::index_builder::IndexBuilder;
use crate::bytes::{ByteReader, Damage};
use crate::error::{Error, Result};
use crate::file::format::{BUCKET_BYTES, Description, FileHeader, IndexEntry, LevelSize, frame};
use crate::system::PositionedIo;
use crate::tree::{Level, Tile, TileId, TileKey};

/// Some encoded tiles of one level, in Morton order. Threads make runs, and the writer joins them.
///
/// ```text
/// run = level (u8) | cells, sides (u64) | for each tile: key (u64), frame
/// ```
pub(crate) struct TileRun(Vec<u8>);

impl TileRun {
    /// Starts a run with no tile.
    pub fn new(level: Level) -> Self {
        Self([&[level.number() as u8][..], &[0; 16]].concat())
    }

    /// Adds `tile`, whose body `encode` appends. An empty tile is left out.
    pub fn push(&mut self, id: TileId, tile: &Tile, encode: impl FnOnce(&mut Vec<u8>)) {
        if !tile.is_empty() {
            // The run's counts of cells and of sides follow its level.
            let (totals, _) = self.0[1..].as_chunks_mut();
            for (total, count) in totals.iter_mut().zip([tile.cells().count(), tile.len()]) {
                *total = (u64::from_le_bytes(*total) + count as u64).to_le_bytes();
            }
            self.0.extend(id.key().0.to_le_bytes());
            frame::append(id, &mut self.0, encode);
        }
    }

    pub fn into_bytes(self) -> Vec<u8> {
        self.0
    }
}

/// One level's tiles, which wait on disk until the coarser levels that come before them in the file
/// are known.
struct PendingLevel {
    file: File,
    index: IndexBuilder,
    size: LevelSize,
}

/// Collects the tiles of a new file on disk, and then publishes the file.
pub(crate) struct TextureWriter<'a> {
    destination: &'a Destination,
    levels: Vec<PendingLevel>,
}

impl<'a> TextureWriter<'a> {
    pub fn new(depth: Level, destination: &'a Destination) -> Result<Self> {
        let new_level = |_| {
            let file = destination.scratch()?;
            let index = IndexBuilder::new(destination.scratch()?);
            Ok(PendingLevel { file, index, size: LevelSize::default() })
        };
        let levels = Level::ROOT.down_to(depth).map(new_level).collect::<io::Result<_>>();
        Ok(Self { destination, levels: levels.map_err(Error::io(destination.path()))? })
    }

    /// Takes the bytes of a [`TileRun`]. Within a level, runs must come in Morton order.
    pub fn append_run(&mut self, run: &[u8]) -> io::Result<()> {
        let mut reader = ByteReader(run);
        let mut frames = Vec::with_capacity(run.len());
        let level = self.levels.get_mut(usize::from(reader.u8()?));
        let PendingLevel { file, index, size } =
            level.ok_or(Damage("a tile is finer than the finest level"))?;
        size.cells = size.cells.saturating_add(reader.u64()?);
        size.sides = size.sides.saturating_add(reader.u64()?);
        while !reader.0.is_empty() {
            let key = reader.u64()?;
            index.push(IndexEntry { key, offset: size.tile_bytes + frames.len() as u64 })?;
            frames.extend_from_slice(reader.bytes(frame::length(reader.0)?)?);
        }
        size.tiles = index.count;
        size.tile_bytes += frames.len() as u64;
        file.write_all(&frames)
    }

    /// Makes the tiles that have been appended ready to be read back.
    pub fn flush(&mut self) -> io::Result<()> {
        self.levels.iter_mut().try_for_each(|level| level.index.flush())
    }

    pub fn tile_count(&self) -> u64 {
        self.levels.iter().map(|level| level.size.tiles).sum()
    }

    /// Returns a level's tiles in Morton order, each with its offset.
    pub fn tiles(&self, level: Level) -> impl Iterator<Item = io::Result<(TileId, u64)>> {
        let entries = self.levels[level.index()].index.entries();
        entries.map(move |entry| {
            entry.map(|IndexEntry { key, offset }| (TileKey(key).to_tile_id(level), offset))
        })
    }

    /// Reads back the body of a tile that [`TextureWriter::tiles`] listed.
    pub fn read_body(&self, id: TileId, offset: u64) -> io::Result<Vec<u8>> {
        let file = &self.levels[id.level.index()].file;
        let mut bytes = vec![0; frame::LENGTH_BYTES];
        file.read_exact_at(&mut bytes, offset)?;
        bytes.resize(frame::length(&bytes)?, 0);
        file.read_exact_at(&mut bytes, offset)?;
        Ok(frame::checked_body(id, &bytes)?.to_vec())
    }

    /// Builds the indices and publishes the file. `codec_data` goes into the header.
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
        // The header holds the size of each index, so the indices are built first.
        let max_load = description.codec.implementation().max_index_load();
        let mut indices = Vec::new();
        for level in &mut self.levels {
            let index = level.index.build(max_load, &|| self.destination.scratch())?;
            level.size.index_bytes = index.metadata()?.len();
            indices.push(index);
        }
        let sizes: Vec<LevelSize> = self.levels.iter().map(|level| level.size).collect();
        let header = FileHeader::encode(description, &sizes, codec_data);
        out.write_all(&header)?;
        let mut end = header.len() as u64;
        for (mut level, mut index) in self.levels.into_iter().zip(indices) {
            // Aligning the index makes each of its buckets one cache line.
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
