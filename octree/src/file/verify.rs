//! Checking every byte of a file.

use std::ops::Range;

use rayon::prelude::*;

use super::fetch::Fetcher;
use super::header::Section;
use super::{Damage, frame};
use crate::{Level, Progress, Result, Texture, TileId};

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
                return Err(self.damaged_level(level, "the padding before it is not zero"));
            }
            self.verify_level(level, section, progress)?;
            end = section.tiles.end;
        }
        Ok(())
    }

    fn verify_level(&self, level: Level, section: &Section, progress: &dyn Progress) -> Result<()> {
        let tiles = self.directory(level)?;
        if tiles.first().map_or(section.size.tile_bytes, |&(_, offset)| offset) != 0 {
            return Err(self.damaged_level(level, "its first tile is not at its start"));
        }
        if level == Level::ROOT && tiles.is_empty() {
            return Err(self.damaged_level(level, "the root cell is missing"));
        }
        let counts = tiles.par_iter().enumerate().with_min_len(256).map_init(
            || Fetcher::new(self),
            |fetcher, (number, &(id, offset))| {
                let end = tiles.get(number + 1).map_or(section.size.tile_bytes, |next| next.1);
                progress.advance(1);
                self.verify_tile(fetcher, id, offset..end)
            },
        );
        let (cells, sides) = counts.try_reduce(|| (0, 0), |a, b| Ok((a.0 + b.0, a.1 + b.1)))?;
        let size = section.size;
        if (tiles.len() as u64, cells, sides) != (size.tiles, size.cells, size.sides) {
            return Err(self.damaged_level(level, "it does not hold what the header says"));
        }
        Ok(())
    }

    /// Returns the numbers of cells and of sides.
    fn verify_tile(&self, fetcher: &Fetcher, id: TileId, extent: Range<u64>) -> Result<(u64, u64)> {
        let damaged = |cause| self.damaged(id, Damage(cause));
        let place = fetcher
            .find(id.level, id.key(), &fetcher.pin())
            .map_err(|fault| fetcher.explain(id, fault))?;
        let place = place
            .filter(|place| place.offset == extent.start)
            .ok_or_else(|| damaged("the index does not lead to it"))?;
        // The cache may have the tile from an earlier read, so check the file's own bytes too.
        let bytes = fetcher.frame(id.level, place).map_err(|fault| fetcher.explain(id, fault))?;
        frame::body(id, &bytes).map_err(|damage| self.damaged(id, damage))?;
        if extent.start + bytes.len() as u64 != extent.end {
            return Err(damaged("it does not end where the next tile starts"));
        }
        let tile = fetcher.listed_tile(id)?;
        if !tile
            .sides()
            .flat_map(|side| self.description().channels.decode(side.value))
            .all(f32::is_finite)
        {
            return Err(damaged("it holds a value that is not finite"));
        }
        Ok((tile.cells().count() as u64, tile.len() as u64))
    }
}
