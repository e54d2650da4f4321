//! From a canvas to an `.otx` file.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use octex_formats::ConvertOptions;
use octex_octree::build::StoredOctree;
use octex_octree::{Description, Destination, Precision, Progress, Result, Side, Tile, TileId};
use rayon::prelude::*;

use crate::Canvas;

impl Canvas {
    /// Writes a texture for renderers, as `convert` would from an `.otx` file. The options may also
    /// have a precision.
    pub fn publish(
        &self,
        destination: &Destination,
        options: &ConvertOptions,
        progress: &dyn Progress,
    ) -> Result<()> {
        let mut options = options.clone();
        let mut description = self.description.clone();
        description.channels =
            description.channels.with_precision(options.source.precision.take())?;
        let rounded = Rounded { canvas: self, description, is_clipped: AtomicBool::new(false) };
        octex_formats::recode(&rounded, destination, &options, progress)?;
        if rounded.is_clipped.into_inner() {
            tracing::warn!(
                "{}: values outside 0 to 1 are clipped, unless it is published with --precision half",
                self.path.display()
            );
        }
        Ok(())
    }
}

/// A canvas with every tile in the precision that it is published with.
struct Rounded<'a> {
    canvas: &'a Canvas,
    description: Description,
    is_clipped: AtomicBool,
}

impl Rounded<'_> {
    fn round(&self, tile: &Tile) -> Tile {
        let from = self.canvas.channels_of(tile);
        let to = &self.description.channels;
        if from == to {
            return tile.clone();
        }
        let mut rounded = Tile::with_capacity(to, tile.len());
        let mut stored = Vec::new();
        for side in tile.sides() {
            stored.clear();
            to.encode(from.decode(side.value), &mut stored);
            rounded.push(Side { value: &stored, ..side });
            if from.decode(side.value).zip(to.iter()).any(|(number, channel)| {
                channel.precision < Precision::Half && !(-0.002..=1.002).contains(&number)
            }) {
                self.is_clipped.store(true, Ordering::Relaxed);
            }
        }
        rounded
    }
}

impl StoredOctree for Rounded<'_> {
    fn path(&self) -> &Path {
        &self.canvas.path
    }

    fn description(&self) -> &Description {
        &self.description
    }

    fn tile_ids(&self) -> Result<Vec<TileId>> {
        Ok(self.canvas.tiles.keys().copied().collect())
    }

    fn tiles(&self, ids: &[TileId]) -> Result<Vec<Tile>> {
        Ok(ids.par_iter().with_min_len(16).map(|id| self.round(&self.canvas.tiles[id])).collect())
    }
}
