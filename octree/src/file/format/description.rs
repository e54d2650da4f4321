//! What a file's header says about its texture.

use crate::channels::Channels;
use crate::codec::Codec;
use crate::tree::{Bounds, Grid};

/// Everything about a texture apart from its cells.
#[derive(Clone, Debug, PartialEq)]
pub struct Description {
    /// The root cube and the size of the finest cells.
    pub grid: Grid,
    /// The box around the surface, in texture space.
    pub bounds: Bounds,
    /// Whether the texture has cells all through its bounds, and no surface. Lookups then ignore
    /// the normal.
    pub is_solid: bool,
    /// The channels that each lookup returns.
    pub channels: Channels,
    /// How the tiles are stored.
    pub codec: Codec,
    /// How far pruning may have moved the value of a lookup. It is 0 if every cell was kept.
    pub tolerance: f32,
    /// The provenance record, which says in JSON how the texture was made. No lookup depends on it.
    pub record: String,
}

/// How much one level holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LevelSize {
    /// The number of tiles, each of which has at least one cell.
    pub tiles: u64,
    /// The number of cells, including placeholder cells.
    pub cells: u64,
    /// The number of stored values. This exceeds the number of cells where thin sheets have a value
    /// for each side.
    pub sides: u64,
    /// The size of the level's index.
    pub index_bytes: u64,
    /// The size of the level's tiles.
    pub tile_bytes: u64,
}
