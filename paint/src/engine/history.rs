//! The steps of painting that can be undone.

use std::collections::VecDeque;

use octex_octree::build::TileMap;
use octex_octree::{Description, Tile, TileId};

/// A history keeps at most this many steps before its newest step.
const MAX_EARLIER_STEPS: usize = 32;

/// The steps before the newest step may take at most this many bytes together.
const MAX_EARLIER_BYTES: usize = 256 << 20;

/// Besides its value, each side of a tile takes two bytes for its cell and one for its tag.
const CELL_AND_TAG_BYTES: usize = 3;

/// Everything that is needed to undo one step of painting.
pub(crate) struct UndoStep {
    /// The name under which the step is shown to the user.
    pub label: String,
    /// The canvas's description before the step.
    pub description: Description,
    /// The earlier form of each tile that the step changed. A tile that did not exist is empty.
    pub tiles: TileMap<Tile>,
}

impl UndoStep {
    fn size_in_bytes(&self) -> usize {
        self.tiles.values().map(|tile| tile.len() * (CELL_AND_TAG_BYTES + tile.value_bytes())).sum()
    }
}

/// A canvas's most recent steps.
#[derive(Default)]
pub(crate) struct UndoHistory {
    /// The steps, from the oldest to the newest.
    pub steps: VecDeque<UndoStep>,
}

impl UndoHistory {
    /// Starts a step on a canvas that now has `description`, and forgets the steps that are beyond
    /// the limits.
    pub fn begin_step(&mut self, label: &str, description: Description) {
        let mut bytes: usize = self.steps.iter().map(UndoStep::size_in_bytes).sum();
        while self.steps.len() > MAX_EARLIER_STEPS || bytes > MAX_EARLIER_BYTES {
            bytes -= self.steps.pop_front().map_or(0, |oldest| oldest.size_in_bytes());
        }
        let tiles = TileMap::default();
        self.steps.push_back(UndoStep { label: label.to_owned(), description, tiles });
    }

    /// Keeps a tile that the newest step has replaced. If the step replaces a tile several times,
    /// only the first form is kept.
    pub fn keep_replaced_tile(&mut self, id: TileId, replaced: Tile) {
        if let Some(step) = self.steps.back_mut() {
            step.tiles.entry(id).or_insert(replaced);
        }
    }
}
