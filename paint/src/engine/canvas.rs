//! An octree texture in memory, which paint can change.

use std::path::PathBuf;

use octex_octree::build::TileMap;
use octex_octree::{
    Bounds, Cell, Channels, Codec, Description, Error, Grid, NormalFlags, Precision, Result, Side,
    Tag, Tile, TileId,
};
use octex_provenance::Provenance;

use super::fill::{Fill, channels_and_values};
use super::history::{UndoHistory, UndoStep};
use super::value::ChannelValues;

/// An octree texture in memory, with the steps of painting that can be undone. An `.otp` file holds
/// one canvas.
pub struct Canvas {
    /// The name that errors and warnings give to the canvas. It is usually the name of a file.
    pub(crate) name: PathBuf,
    pub(crate) description: Description,
    /// The description's channels, all stored as floats.
    ///
    /// A tile that paint has changed has these channels, so that rounding does not build up from
    /// stroke to stroke. Every other tile has the description's channels, and so keeps the exact
    /// bytes that it was read with.
    pub(crate) float_channels: Channels,
    /// The tiles of every level. None of them is empty.
    pub(crate) tiles: TileMap<Tile>,
    pub(crate) history: UndoHistory,
}

impl Canvas {
    /// Makes a canvas that has one plain value all over a model with these `bounds`.
    ///
    /// The size of every cell that the canvas ever gets is `cell_size` times a power of two.
    pub fn filled(bounds: &Bounds, cell_size: f64, fills: &[Fill]) -> Result<Self> {
        let (channels, values) = channels_and_values(fills)?;
        let description = Description {
            grid: Grid::with_cell_size(bounds, cell_size)?,
            bounds: *bounds,
            is_solid: false,
            channels,
            codec: Codec::Raw,
            tolerance: 0.0,
            record: Provenance::of_fill(&values).to_string(),
        };
        let mut canvas = Self::without_tiles("the new texture".into(), description)?;

        // The root cell alone holds the fill, for surface that faces in any direction.
        let mut encoded = Vec::new();
        canvas.float_channels.encode(values, &mut encoded);
        let mut root = Tile::with_capacity(&canvas.float_channels, 1);
        root.push(Side {
            cell: Cell::from_index(0),
            tag: Tag::new(NormalFlags::ALL, 1.0),
            value: &encoded,
        });
        canvas.tiles.insert(TileId::ROOT, root);
        Ok(canvas)
    }

    /// Makes a canvas to which the caller must still add the tiles.
    pub(crate) fn without_tiles(name: PathBuf, description: Description) -> Result<Self> {
        Ok(Self {
            name,
            float_channels: description.channels.with_precision(Some(Precision::Float))?,
            description,
            tiles: TileMap::default(),
            history: UndoHistory::default(),
        })
    }

    /// Fails unless every tile can be reached from the root. Saving would leave out any other tile.
    pub(crate) fn check_tiles_are_connected(&self) -> Result<()> {
        let mut parents = self.tiles.keys().map(|id| id.parent()).chain([TileId::ROOT]);
        if let Some(missing) = parents.find(|parent| !self.tiles.contains_key(parent)) {
            let cause = format!("the texture is damaged: {missing} is missing");
            return Err(Error::invalid(&self.name, cause));
        }
        Ok(())
    }

    /// Returns the canvas's grid, bounds and provenance record, and the channels that it will be
    /// published with.
    pub fn description(&self) -> &Description {
        &self.description
    }

    /// Returns the number of cells, at all levels together.
    pub fn cell_count(&self) -> u64 {
        self.tiles.values().map(|tile| tile.cells().count() as u64).sum()
    }

    /// Starts a step. All the painting from now until the next step is undone together.
    ///
    /// The canvas keeps the 32 steps before the newest, or as many of them as fit in 256 MiB.
    pub fn begin_step(&mut self, label: &str) {
        self.history.begin_step(label, self.description.clone());
        self.description.record =
            Provenance::after_paint_step(&self.description.record, label).to_string();
    }

    /// Returns the labels of the steps that can be undone, the newest first.
    pub fn steps(&self) -> impl Iterator<Item = &str> {
        self.history.steps.iter().rev().map(|step| step.label.as_str())
    }

    /// Makes the canvas exactly what it was before the newest step, and returns that step's label.
    /// Returns `None` if there is no step to undo.
    pub fn undo(&mut self) -> Option<String> {
        let UndoStep { label, description, tiles } = self.history.steps.pop_back()?;
        self.description = description;
        for (id, tile) in tiles {
            self.swap_tile(id, tile);
        }
        Some(label)
    }

    /// Replaces a tile as part of the newest step, and deepens the grid if the tile needs it. An
    /// empty `tile` removes the tile.
    pub(super) fn replace_tile(&mut self, id: TileId, tile: Tile) {
        let grid = &mut self.description.grid;
        if id.level > grid.depth && !tile.is_empty() {
            grid.cell_size = grid.cell_size_at(id.level);
            grid.depth = id.level;
        }
        let replaced = self
            .swap_tile(id, tile)
            .unwrap_or_else(|| Tile::with_capacity(&self.float_channels, 0));
        self.history.keep_replaced_tile(id, replaced);
    }

    /// Stores `tile`, or removes the tile if `tile` is empty. Returns the tile that was there.
    fn swap_tile(&mut self, id: TileId, tile: Tile) -> Option<Tile> {
        if tile.is_empty() { self.tiles.remove(&id) } else { self.tiles.insert(id, tile) }
    }

    /// Returns the channels in which one of the canvas's tiles stores its values.
    #[inline]
    pub(crate) fn channels_of(&self, tile: &Tile) -> &Channels {
        if tile.value_bytes() == self.float_channels.value_bytes() {
            &self.float_channels
        } else {
            &self.description.channels
        }
    }

    /// Decodes one side of one of the canvas's tiles into `values`.
    #[inline]
    pub(super) fn decode_side(&self, tile: &Tile, side: usize, values: &mut ChannelValues) {
        let encoded = tile.side(side).value;
        if encoded.len() == self.float_channels.value_bytes() {
            let (floats, _) = encoded.as_chunks();
            for (value, &bytes) in values.iter_mut().zip(floats) {
                *value = f32::from_le_bytes(bytes);
            }
        } else {
            let decoded = self.description.channels.decode(encoded);
            for (value, number) in values.iter_mut().zip(decoded) {
                *value = number;
            }
        }
    }
}
