//! Writing a paint file.

use std::io::{self, Write};

use octex_octree::{Description, Destination, Result, Tile, TileId};

use super::{MAGIC, VERSION};
use crate::Canvas;

impl Canvas {
    /// Writes an `.otp` file, with the steps that can be undone. The bytes depend on nothing else.
    pub fn save(&self, destination: &Destination) -> Result<()> {
        let _stage = tracing::info_span!("write paint file").entered();
        destination.publish(|file| {
            Writer { canvas: self, file, pending: Vec::new(), checksum: crc32fast::Hasher::new() }
                .all()
        })
    }
}

struct Writer<'a> {
    canvas: &'a Canvas,
    file: &'a mut dyn Write,
    /// Not yet in the file or the checksum.
    pending: Vec<u8>,
    checksum: crc32fast::Hasher,
}

impl Writer<'_> {
    fn all(mut self) -> io::Result<()> {
        let Canvas { description, steps, .. } = self.canvas;
        self.pending.extend(MAGIC);
        self.word(VERSION as usize);
        for point in [description.grid.origin, description.bounds.min, description.bounds.max] {
            self.pending.extend(point.to_array().map(f64::to_le_bytes).as_flattened());
        }
        self.pending.push(description.channels.len() as u8);
        for channel in description.channels.iter() {
            self.pending.extend([channel.precision as u8, channel.role as u8]);
            self.text(&channel.name);
        }
        self.pending.push(description.channels.primaries() as u8);
        self.state(description);
        self.tree(TileId::ROOT)?;
        self.word(steps.len());
        for step in steps {
            self.text(&step.label);
            self.state(&step.description);
            self.word(step.tiles.len());
            let mut tiles = Vec::from_iter(&step.tiles);
            tiles.sort_by_cached_key(|(id, _)| (id.level, id.morton()));
            for (id, tile) in tiles {
                self.pending.push(id.level.number() as u8);
                self.pending.extend(id.position.to_array().map(i32::to_le_bytes).as_flattened());
                self.tile(tile)?;
            }
        }
        self.flush()?;
        self.file.write_all(&self.checksum.finalize().to_le_bytes())
    }

    fn state(&mut self, description: &Description) {
        self.pending.extend(description.grid.cell_size.to_le_bytes());
        self.pending.push(description.grid.depth.number() as u8);
        self.pending.extend(description.tolerance.to_le_bytes());
        self.text(&description.record);
    }

    fn tree(&mut self, id: TileId) -> io::Result<()> {
        let tiles = &self.canvas.tiles;
        self.tile(&tiles[&id])?;
        let children = || {
            (0u8..)
                .zip(id.children())
                .filter(|(_, child)| child.level > id.level && tiles.contains_key(child))
        };
        self.pending.push(children().map(|(number, _)| 1 << number).sum());
        children().try_for_each(|(_, child)| self.tree(child))
    }

    fn tile(&mut self, tile: &Tile) -> io::Result<()> {
        self.pending.push((*self.canvas.channels_of(tile) == self.canvas.floats).into());
        self.pending.extend((tile.len() as u16).to_le_bytes());
        for side in tile.sides() {
            self.pending.extend((side.cell.index() as u16).to_le_bytes());
            self.pending.push(side.tag.byte());
            self.pending.extend_from_slice(side.value);
        }
        if self.pending.len() > 1 << 20 { self.flush() } else { Ok(()) }
    }

    fn word(&mut self, number: usize) {
        self.pending.extend((number as u32).to_le_bytes());
    }

    fn text(&mut self, text: &str) {
        self.word(text.len());
        self.pending.extend(text.as_bytes());
    }

    fn flush(&mut self) -> io::Result<()> {
        self.checksum.update(&self.pending);
        self.file.write_all(&self.pending)?;
        self.pending.clear();
        Ok(())
    }
}
