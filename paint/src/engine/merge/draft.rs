//! A canvas as it looks partway through a merge.

use octex_octree::build::TileMap;
use octex_octree::{Tile, TileId};

use crate::engine::canvas::Canvas;

/// An unchanged canvas, together with the tiles that will replace some of the canvas's tiles.
pub(super) struct DraftCanvas<'a> {
    pub canvas: &'a Canvas,
    /// The tiles that the merge has made so far. An empty tile stands for a tile that is removed.
    pub new_tiles: TileMap<Tile>,
}

impl<'a> DraftCanvas<'a> {
    /// Makes a draft with no changes.
    pub fn new(canvas: &'a Canvas) -> Self {
        Self { canvas, new_tiles: TileMap::default() }
    }

    /// Returns the newest form of a tile.
    pub fn tile(&self, id: TileId) -> Option<&Tile> {
        self.new_tiles.get(&id).or_else(|| self.canvas.tiles.get(&id))
    }
}
