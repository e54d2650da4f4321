//! Writing a file from tiles that arrive finest level first.

use std::fs::File;
use std::io::{self, Seek, Write};

use super::frame;
use super::header::{Header, MAX_RECORD_BYTES};
use super::index::{self, BUCKET_BYTES};
use crate::{
    Access, Description, Destination, Error, Level, LevelSize, Result, Texture, Tile, TileId,
};

/// Encoded tiles of one level, in Morton order. Threads make these, and the writer joins them.
pub(crate) struct Run {
    level: Level,
    bytes: Vec<u8>,
    /// Each tile's key, and its offset in `bytes`.
    entries: Vec<(u64, u64)>,
    cells: u64,
    sides: u64,
}

impl Run {
    pub fn new(level: Level) -> Self {
        Self { level, bytes: Vec::new(), entries: Vec::new(), cells: 0, sides: 0 }
    }

    /// Adds `tile`, whose body `encode` appends. An empty tile is left out.
    pub fn push(&mut self, id: TileId, tile: &Tile, encode: impl FnOnce(&mut Vec<u8>)) {
        if !tile.is_empty() {
            self.entries.push((id.key().0, self.bytes.len() as u64));
            self.cells += tile.cells().count() as u64;
            self.sides += tile.len() as u64;
            frame::append(id, &mut self.bytes, encode);
        }
    }
}

/// A level's tiles, waiting on disk until the coarser levels that come before them are known.
struct Spill {
    file: File,
    entries: Vec<(u64, u64)>,
    size: LevelSize,
}

pub(crate) struct Writer<'a> {
    description: &'a Description,
    destination: &'a Destination,
    levels: Vec<Spill>,
}

impl<'a> Writer<'a> {
    pub fn new(description: &'a Description, destination: &'a Destination) -> Result<Self> {
        if description.record.len() > MAX_RECORD_BYTES {
            let cause = format!("the record of how it was made is over {MAX_RECORD_BYTES} bytes");
            return Err(Error::unsupported(destination.path(), cause));
        }
        let spill = |_| {
            Ok(Spill {
                file: destination.scratch()?,
                entries: Vec::new(),
                size: LevelSize::default(),
            })
        };
        let levels =
            Level::ROOT.down_to(description.grid.depth).map(spill).collect::<Result<_>>()?;
        Ok(Self { description, destination, levels })
    }

    /// Within a level, runs must come in Morton order.
    pub fn append(&mut self, run: &Run) -> Result<()> {
        let Spill { file, entries, size } = &mut self.levels[run.level.index()];
        file.write_all(&run.bytes).map_err(Error::io(self.destination.path()))?;
        entries.extend(run.entries.iter().map(|&(key, offset)| (key, size.tile_bytes + offset)));
        size.tiles += run.entries.len() as u64;
        size.cells += run.cells;
        size.sides += run.sides;
        size.tile_bytes += run.bytes.len() as u64;
        Ok(())
    }

    pub fn publish(self, codec_data: &[u8]) -> Result<()> {
        let _stage = tracing::info_span!("write").entered();
        self.destination.publish(|out| self.write(codec_data, out))
    }

    /// Writes a nameless file beside the destination, and opens it.
    pub fn into_scratch(self) -> Result<Texture> {
        let (path, mut file) = (self.destination.path(), self.destination.scratch()?);
        self.write(&[], &mut file).map_err(Error::io(path))?;
        Texture::from_file(file, path, Access::Mapped)
    }

    fn write(mut self, codec_data: &[u8], out: &mut impl Write) -> io::Result<()> {
        let mut indices = Vec::new();
        for level in &mut self.levels {
            let index = index::encode(&std::mem::take(&mut level.entries));
            level.size.index_bytes = index.len() as u64;
            indices.push(index);
        }
        let sizes: Vec<LevelSize> = self.levels.iter().map(|level| level.size).collect();
        let header = Header::encode(self.description, &sizes, codec_data);
        out.write_all(&header)?;
        let mut end = header.len() as u64;
        for (mut level, index) in self.levels.into_iter().zip(indices) {
            let start = end.next_multiple_of(BUCKET_BYTES);
            out.write_all(&vec![0; (start - end) as usize])?;
            out.write_all(&index)?;
            level.file.rewind()?;
            io::copy(&mut level.file, out)?;
            end = start + level.size.index_bytes + level.size.tile_bytes;
        }
        Ok(())
    }
}
