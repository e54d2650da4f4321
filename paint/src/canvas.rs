//! A texture that is being painted, and the steps that can be undone.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use octex_octree::build::{StoredOctree, TileMap};
use octex_octree::{
    Bounds, Cell, Channels, Codec, Description, Error, Grid, Level, NormalFlags, Precision, Result,
    Side, Tag, Texture, Tile, TileId,
};
use octex_provenance::Provenance;

use crate::{Fill, Numbers, fill, otp};

/// A canvas keeps this many steps before its newest, or fewer if they take more than [`MOST_STEP_BYTES`].
const MOST_STEPS: usize = 32;
const MOST_STEP_BYTES: usize = 256 << 20;

/// An octree texture in memory, which paint can change. It is what an `.otp` file holds.
pub struct Canvas {
    /// Names it in errors.
    pub(crate) path: PathBuf,
    pub(crate) description: Description,
    /// The same channels as floats. A tile that paint has changed has these; any other has the
    /// description's, exactly as they were read.
    pub(crate) floats: Channels,
    pub(crate) tiles: TileMap<Tile>,
    /// The oldest first.
    pub(crate) steps: VecDeque<Step>,
}

/// What it takes to undo some painting.
pub(crate) struct Step {
    pub label: String,
    pub description: Description,
    /// Empty where there was no tile.
    pub tiles: TileMap<Tile>,
}

impl Step {
    fn bytes(&self) -> usize {
        self.tiles.values().map(|tile| tile.len() * (3 + tile.value_bytes())).sum()
    }
}

impl Canvas {
    /// One plain value all over a model with these `bounds`. Every cell that it gets will be
    /// `cell_size` times a power of two.
    pub fn filled(bounds: &Bounds, cell_size: f64, fills: &[Fill]) -> Result<Self> {
        let (channels, value) = fill::channels(fills)?;

        let description = Description {
            grid: Grid::with_cell_size(bounds, cell_size)?,
            bounds: *bounds,
            is_solid: false,
            channels,
            codec: Codec::Raw,
            tolerance: 0.0,
            record: Provenance::of_fill(&value).to_string(),
        };
        let mut canvas = Self::empty("the new texture".as_ref(), description)?;
        let mut root = Tile::with_capacity(&canvas.floats, 1);
        let mut stored = Vec::new();
        canvas.floats.encode(value, &mut stored);
        root.push(Side {
            cell: Cell::from_index(0),
            tag: Tag::new(NormalFlags::ALL, 1.0),
            value: &stored,
        });
        canvas.tiles.insert(TileId::ROOT, root);
        Ok(canvas)
    }

    pub(crate) fn empty(path: &Path, description: Description) -> Result<Self> {
        let floats = description.channels.with_precision(Some(Precision::Float))?;
        let (tiles, steps) = Default::default();
        Ok(Self { path: path.to_owned(), description, floats, tiles, steps })
    }

    /// Reads the whole of an `.otp` or `.otx` file, and checks it.
    pub fn open(path: &Path) -> Result<Self> {
        let _stage = tracing::info_span!("read texture").entered();
        if Self::is_paint_file(path) {
            return otp::read(path);
        }
        let texture = Texture::open(path)?;
        if texture.description().is_solid {
            let cause =
                "a solid texture cannot be painted; convert its volume onto the model first";
            return Err(Error::unsupported(path, cause));
        }
        let description = Description { codec: Codec::Raw, ..texture.description().clone() };
        let mut canvas = Self::empty(path, description)?;
        let ids = texture.tile_ids()?;
        canvas.tiles = ids.iter().copied().zip(texture.tiles(&ids)?).collect();
        canvas.check()?;
        Ok(canvas)
    }

    /// Every tile must hang from the root, or saving would leave it out.
    pub(crate) fn check(&self) -> Result<()> {
        let mut parents = self.tiles.keys().map(|id| id.parent()).chain([TileId::ROOT]);
        match parents.find(|parent| !self.tiles.contains_key(parent)) {
            Some(lost) => {
                Err(Error::invalid(&self.path, format!("it is damaged: {lost} is missing")))
            }
            None => Ok(()),
        }
    }

    /// Its grid, bounds and history, and the channels that it will be published with.
    pub fn description(&self) -> &Description {
        &self.description
    }

    /// Its cells, at every level.
    pub fn cell_count(&self) -> u64 {
        self.tiles.values().map(|tile| tile.cells().count() as u64).sum()
    }

    /// Everything from now until the next step is undone together. It keeps 32 steps before the
    /// newest, or as many of those as fit in 256 MiB.
    pub fn begin_step(&mut self, label: &str) {
        let mut bytes: usize = self.steps.iter().map(Step::bytes).sum();
        while self.steps.len() > MOST_STEPS || bytes > MOST_STEP_BYTES {
            bytes -= self.steps.pop_front().map_or(0, |oldest| oldest.bytes());
        }
        let description = self.description.clone();
        let tiles = TileMap::default();
        self.steps.push_back(Step { label: label.to_owned(), description, tiles });
        self.description.record =
            Provenance::after_paint_step(&self.description.record, label).to_string();
    }

    /// The labels of the steps that can be undone, the newest first.
    pub fn steps(&self) -> impl Iterator<Item = &str> {
        self.steps.iter().rev().map(|step| step.label.as_str())
    }

    /// Makes it exactly what it was before the newest step, and returns that step's label.
    pub fn undo(&mut self) -> Option<String> {
        let Step { label, description, tiles } = self.steps.pop_back()?;
        self.description = description;
        tiles.into_iter().for_each(|(id, tile)| drop(self.swap(id, tile)));
        Some(label)
    }

    /// Puts `tile` in place, as part of the newest step. An empty one leaves no tile there.
    pub(crate) fn replace(&mut self, id: TileId, tile: Tile) {
        let grid = &mut self.description.grid;
        if id.level > grid.depth && !tile.is_empty() {
            grid.cell_size = grid.cell_size_at(id.level);
            grid.depth = id.level;
        }
        let old = self.swap(id, tile).unwrap_or_else(|| Tile::with_capacity(&self.floats, 0));
        if let Some(step) = self.steps.back_mut() {
            step.tiles.entry(id).or_insert(old);
        }
    }

    fn swap(&mut self, id: TileId, tile: Tile) -> Option<Tile> {
        if tile.is_empty() { self.tiles.remove(&id) } else { self.tiles.insert(id, tile) }
    }

    /// How one of its tiles stores values.
    #[inline]
    pub(crate) fn channels_of(&self, tile: &Tile) -> &Channels {
        if tile.value_bytes() == self.floats.value_bytes() {
            &self.floats
        } else {
            &self.description.channels
        }
    }

    /// Writes the value of one side of one of its tiles.
    #[inline]
    pub(crate) fn decode(&self, tile: &Tile, side: usize, value: &mut Numbers) {
        let stored = tile.side(side).value;
        if stored.len() == self.floats.value_bytes() {
            value
                .iter_mut()
                .zip(stored.as_chunks().0)
                .for_each(|(to, &bytes)| *to = f32::from_le_bytes(bytes));
        } else {
            value
                .iter_mut()
                .zip(self.description.channels.decode(stored))
                .for_each(|(to, number)| *to = number);
        }
    }

    /// The side of the root cube.
    pub(crate) fn root_side(&self) -> f64 {
        self.description.grid.cell_size_at(Level::ROOT)
    }
}
