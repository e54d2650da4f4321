//! The interface to whatever makes a new texture's tiles.

use glam::Vec3;

use super::records::RecordStore;
use super::tile_map::TileMap;
use super::window::JobWindow;
use crate::error::Result;
use crate::tree::{Level, Tile, TileId};

/// A point on the surface, within a tile.
#[derive(Clone, Copy, Debug)]
pub struct SurfacePoint {
    /// The position, in cells from the tile's lowest corner.
    pub position: Vec3,
    /// The unit normal of the surface.
    pub normal: Vec3,
}

/// A tile before pruning.
pub struct UnprunedTile {
    /// Every cell of the surface. Pruning either keeps a placeholder cell as a placeholder, or
    /// drops it.
    pub tile: Tile,
    /// Where the surface of each side is. These points are needed only if the tolerance is above 0.
    pub surface_points: Vec<SurfacePoint>,
}

/// What a [`TileSource`] returns for a window.
#[derive(Default)]
pub struct UnprunedTiles {
    /// The tiles that the window touches, at each of its levels. Only the cells inside the window
    /// need to be correct.
    pub tiles: TileMap<UnprunedTile>,
    /// For each tile that the window owns at its coarsest level, the bytes that the source will
    /// need in the next band.
    pub sums: TileMap<Vec<u8>>,
}

/// Where a new texture's cells come from.
///
/// A *branch* is a tile that has finer tiles under it.
pub trait TileSource: Sync {
    /// Returns the branches of `level` that belong to this source. The level is always the coarsest
    /// level of a band.
    fn branches(&self, level: Level) -> Result<Vec<TileId>>;

    /// Tells whether everything under `tile` belongs to this source, and none of it to another
    /// shard.
    fn owns(&self, _tile: TileId) -> bool {
        true
    }

    /// Estimates how many cells the source makes from a branch down to `finest`, apart from those
    /// that it reads from notes.
    fn estimate_cells(&self, branch: TileId, finest: Level) -> f64;

    /// Tells whether a tile can depend on the tiles around it even with no pruning, so that jobs
    /// always need a halo.
    fn is_adaptive(&self) -> bool;

    /// Makes the tiles of a window. `notes` has the sums of the branches at the window's finest
    /// level.
    fn make_tiles(&self, window: &JobWindow, notes: &RecordStore) -> Result<UnprunedTiles>;
}
