//! Publishing a canvas as an `.otx` file.

use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use octex_formats::ConvertOptions;
use octex_octree::build::StoredOctree;
use octex_octree::{
    Channel, Description, Destination, OptionName, Precision, Progress, Result, Side, Tile, TileId,
};
use rayon::prelude::*;

use crate::engine::Canvas;

/// An integer channel holds values from 0 to 1. Values that are outside by no more than about half
/// of an 8-bit step are not worth a warning.
const UNCLIPPED_RANGE: RangeInclusive<f32> = -0.002..=1.002;

impl Canvas {
    /// Writes a texture for renderers, in the way that an `.otx` file is converted to another.
    ///
    /// If `options` has a precision, every channel is stored with that precision.
    pub fn publish(
        &self,
        destination: &Destination,
        options: &ConvertOptions,
        progress: &dyn Progress,
    ) -> Result<()> {
        // The precision is applied here, so it is taken out of the options that recoding sees.
        let mut options = options.clone();
        let precision = options.source.precision.take();
        let mut description = self.description.clone();
        description.channels = description.channels.with_precision(precision)?;

        let quantised =
            QuantisedCanvas { canvas: self, description, has_clipped: AtomicBool::new(false) };
        octex_formats::recode(&quantised, destination, &options, progress)?;
        if quantised.has_clipped.into_inner() {
            tracing::warn!(
                "{}: values outside 0 to 1 are clipped; to keep them, publish with {} set to half",
                self.name.display(),
                OptionName::Precision
            );
        }
        Ok(())
    }
}

/// A view of a canvas in which every tile has the precision that the canvas is published with.
struct QuantisedCanvas<'a> {
    canvas: &'a Canvas,
    /// The canvas's description, with the published channels.
    description: Description,
    /// Whether any value so far has been outside the range of its published channel.
    has_clipped: AtomicBool,
}

impl QuantisedCanvas<'_> {
    fn quantise(&self, tile: &Tile) -> Tile {
        let stored_channels = self.canvas.channels_of(tile);
        let published_channels = &self.description.channels;
        if stored_channels == published_channels {
            return tile.clone();
        }
        let mut quantised = Tile::with_capacity(published_channels, tile.len());
        let mut encoded = Vec::new();
        for side in tile.sides() {
            encoded.clear();
            published_channels.encode(stored_channels.decode(side.value), &mut encoded);
            quantised.push(Side { value: &encoded, ..side });

            let mut numbers = stored_channels.decode(side.value).zip(published_channels.iter());
            if numbers.any(|(number, channel)| is_clipped(number, channel)) {
                self.has_clipped.store(true, Ordering::Relaxed);
            }
        }
        quantised
    }
}

fn is_clipped(number: f32, channel: &Channel) -> bool {
    channel.precision < Precision::Half && !UNCLIPPED_RANGE.contains(&number)
}

impl StoredOctree for QuantisedCanvas<'_> {
    fn path(&self) -> &Path {
        &self.canvas.name
    }

    fn description(&self) -> &Description {
        &self.description
    }

    fn tile_ids(&self) -> Result<Vec<TileId>> {
        Ok(self.canvas.tiles.keys().copied().collect())
    }

    fn tiles(&self, ids: &[TileId]) -> Result<Vec<Tile>> {
        let quantise = |id| self.quantise(&self.canvas.tiles[id]);
        Ok(ids.par_iter().with_min_len(16).map(quantise).collect())
    }
}
