//! The hash map that holds something for each tile.

use crate::tree::TileId;

/// A map from tiles to `T`. Its hash has no random seed, so its order is the same in every run.
pub type TileMap<T> = rustc_hash::FxHashMap<TileId, T>;
