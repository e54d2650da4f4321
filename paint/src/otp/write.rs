//! Writing a paint file.

use std::io::{self, Write};

use octex_octree::{Description, Destination, Result, Tile, TileId};

use super::signature::{MAGIC, VERSION};
use crate::engine::{Canvas, UndoStep};

/// The buffer is written to the file after any tile that takes it past this size.
const FLUSH_BYTES: usize = 1 << 20;

impl Canvas {
    /// Writes the canvas as an `.otp` file, with the steps that can be undone. The same canvas
    /// always gives the same bytes.
    pub fn save(&self, destination: &Destination) -> Result<()> {
        let _stage = tracing::info_span!("write paint file").entered();
        destination.publish(|file| OtpWriter::new(self, file).write_canvas())
    }
}

/// Writes one canvas to one file, and sums the checksum as it goes.
struct OtpWriter<'a> {
    canvas: &'a Canvas,
    file: &'a mut dyn Write,
    /// The bytes that are not yet in the file or the checksum.
    buffer: Vec<u8>,
    checksum: crc32fast::Hasher,
}

impl<'a> OtpWriter<'a> {
    fn new(canvas: &'a Canvas, file: &'a mut dyn Write) -> Self {
        Self { canvas, file, buffer: Vec::new(), checksum: crc32fast::Hasher::new() }
    }

    fn write_canvas(mut self) -> io::Result<()> {
        let Canvas { description, history, .. } = self.canvas;
        self.buffer.extend(MAGIC);
        self.buffer.extend(VERSION.to_le_bytes());
        self.write_header(description);
        self.write_state(description);
        self.write_tree(TileId::ROOT)?;
        self.write_count(history.steps.len());
        for step in &history.steps {
            self.write_step(step)?;
        }
        self.flush()?;
        self.file.write_all(&self.checksum.finalize().to_le_bytes())
    }

    /// Writes the fields of the description that no step can change.
    fn write_header(&mut self, description: &Description) {
        for point in [description.grid.origin, description.bounds.min, description.bounds.max] {
            self.buffer.extend(point.to_array().map(f64::to_le_bytes).as_flattened());
        }
        self.buffer.push(description.channels.len() as u8);
        for channel in description.channels.iter() {
            self.buffer.extend([channel.precision as u8, channel.role as u8]);
            self.write_text(&channel.name);
        }
        self.buffer.push(description.channels.primaries() as u8);
    }

    /// Writes the fields of the description that a step can change.
    fn write_state(&mut self, description: &Description) {
        self.buffer.extend(description.grid.cell_size.to_le_bytes());
        self.buffer.push(description.grid.depth.number() as u8);
        self.buffer.extend(description.tolerance.to_le_bytes());
        self.write_text(&description.record);
    }

    /// Writes the tile `id` and all the tiles below it, depth first.
    fn write_tree(&mut self, id: TileId) -> io::Result<()> {
        let tiles = &self.canvas.tiles;
        self.write_tile(&tiles[&id])?;
        // A tile at the finest possible level has no real children.
        let is_stored = |child: &TileId| child.level > id.level && tiles.contains_key(child);
        let mut child_mask = 0u8;
        for (bit, child) in id.children().enumerate() {
            child_mask |= u8::from(is_stored(&child)) << bit;
        }
        self.buffer.push(child_mask);
        id.children().filter(is_stored).try_for_each(|child| self.write_tree(child))
    }

    fn write_step(&mut self, step: &UndoStep) -> io::Result<()> {
        self.write_text(&step.label);
        self.write_state(&step.description);
        self.write_count(step.tiles.len());
        // Sorting keeps the order of the hash map out of the file.
        let mut tiles: Vec<_> = step.tiles.iter().collect();
        tiles.sort_by_cached_key(|(id, _)| (id.level, id.morton()));
        for (id, tile) in tiles {
            self.buffer.push(id.level.number() as u8);
            self.buffer.extend(id.position.to_array().map(i32::to_le_bytes).as_flattened());
            self.write_tile(tile)?;
        }
        Ok(())
    }

    fn write_tile(&mut self, tile: &Tile) -> io::Result<()> {
        let holds_floats = *self.canvas.channels_of(tile) == self.canvas.float_channels;
        self.buffer.push(holds_floats.into());
        self.buffer.extend((tile.len() as u16).to_le_bytes());
        for side in tile.sides() {
            self.buffer.extend((side.cell.index() as u16).to_le_bytes());
            self.buffer.push(side.tag.byte());
            self.buffer.extend_from_slice(side.value);
        }
        if self.buffer.len() > FLUSH_BYTES {
            self.flush()?;
        }
        Ok(())
    }

    fn write_count(&mut self, count: usize) {
        self.buffer.extend((count as u32).to_le_bytes());
    }

    fn write_text(&mut self, text: &str) {
        self.write_count(text.len());
        self.buffer.extend(text.as_bytes());
    }

    fn flush(&mut self) -> io::Result<()> {
        self.checksum.update(&self.buffer);
        self.file.write_all(&self.buffer)?;
        self.buffer.clear();
        Ok(())
    }
}
