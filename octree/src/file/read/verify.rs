//! Checking every byte of a file.

use std::ops::Range;

use rayon::prelude::*;

use super::texture::Texture;
use super::tile_reader::{NOT_IN_INDEX, TileReader};
use crate::bytes::Damage;
use crate::error::Result;
use crate::file::format::{LevelSection, frame};
use crate::progress::Progress;
use crate::tree::{Level, TileId};

/// What some tiles hold, to be compared with what the header says.
#[derive(Default, PartialEq)]
struct ContentCounts {
    cells: u64,
    sides: u64,
}

impl Texture {
    /// Reads the whole file, and fails if any byte has changed since it was written or any tile
    /// breaks the rules of the format.
    pub fn verify(&self, progress: &dyn Progress) -> Result<()> {
        let _stage = tracing::info_span!("verify").entered();
        let header = self.header();
        progress.begin("verifying", self.levels().map(|(_, size)| size.tiles).sum());
        let mut end = header.bytes;
        for (level, section) in Level::ROOT.down_to(Level::MAX).zip(&header.sections) {
            if self.read(end..section.index.start)?.iter().any(|&byte| byte != 0) {
                return Err(self.damaged_level(level, "the padding before the level is not zero"));
            }
            self.verify_level(level, section, progress)?;
            end = section.tiles.end;
        }
        Ok(())
    }

    fn verify_level(
        &self,
        level: Level,
        section: &LevelSection,
        progress: &dyn Progress,
    ) -> Result<()> {
        let size = section.size;
        let tiles = self.list_level(level)?;
        // The tiles must fill the level's bytes exactly, in Morton order.
        let start_of =
            |number: usize| tiles.get(number).map_or(size.tile_bytes, |&(_, offset)| offset);
        if start_of(0) != 0 {
            return Err(
                self.damaged_level(level, "the first tile is not at the start of the level")
            );
        }
        if level == Level::ROOT && tiles.is_empty() {
            return Err(self.damaged_level(level, "the root cell is missing"));
        }
        let counts = tiles.par_iter().enumerate().with_min_len(256).map_init(
            || TileReader::new(self),
            |reader, (number, &(id, offset))| {
                progress.advance(1);
                self.verify_tile(reader, id, offset..start_of(number + 1))
            },
        );
        let total = counts.try_reduce(ContentCounts::default, |a, b| {
            Ok(ContentCounts { cells: a.cells + b.cells, sides: a.sides + b.sides })
        })?;
        let expected = ContentCounts { cells: size.cells, sides: size.sides };
        if tiles.len() as u64 != size.tiles || total != expected {
            return Err(self.damaged_level(level, "the level does not hold what the header says"));
        }
        Ok(())
    }

    /// Checks a tile that should fill `extent` of its level's bytes.
    fn verify_tile(
        &self,
        reader: &TileReader,
        id: TileId,
        extent: Range<u64>,
    ) -> Result<ContentCounts> {
        let damaged = |damage| self.damaged_tile(id, damage);
        let explain = |fault| reader.explain(id, fault);
        let location = reader.find(id.level, id.key(), &reader.pin()).map_err(explain)?;
        let location = location
            .filter(|location| location.offset == extent.start)
            .ok_or_else(|| damaged(NOT_IN_INDEX))?;

        // The cache may have the tile from an earlier read, so the file's own bytes are checked
        // too.
        let frame = reader.read_frame(id.level, location).map_err(explain)?;
        frame::checked_body(id, &frame).map_err(damaged)?;
        if extent.start + frame.len() as u64 != extent.end {
            return Err(damaged(Damage("the tile does not end where the next tile starts")));
        }

        let tile = reader.read_listed_tile(id)?;
        let channels = &self.description().channels;
        if !tile.sides().flat_map(|side| channels.decode(side.value)).all(f32::is_finite) {
            return Err(damaged(Damage("a value is not finite")));
        }
        Ok(ContentCounts { cells: tile.cells().count() as u64, sides: tile.len() as u64 })
    }
}
