//! The octree as it is in memory, from the largest part to the smallest.
//!
//! A `grid` places the root cube in texture space, around the `bounds` of a model. Each `level`
//! halves the cells of the level above. A level is cut into tiles of 16³ cells, and only the tiles
//! that the surface passes through exist. A `tile_id` says where a tile is, and a `cell` is a place
//! within a tile.
//!
//! A `tile` holds *sides*, which are the values of its cells. Most cells have one side, but a cell
//! that holds both faces of a thin sheet has a side for each. A side's `tag` says which way its
//! surface faces, and `facing` weighs the side by comparing that with the normal of a query.

mod bits;
mod bounds;
mod cell;
mod facing;
mod grid;
mod level;
mod tag;
mod tile;
mod tile_id;

pub use self::bits::{corner, set_bits};
pub use self::bounds::Bounds;
pub use self::cell::Cell;
pub use self::facing::Facing;
pub use self::grid::Grid;
pub use self::level::Level;
pub use self::tag::{Direction, NormalFlags, Tag};
pub(crate) use self::tile::append_value;
pub use self::tile::{MAX_SIDES, Side, Tile};
pub(crate) use self::tile_id::TileKey;
pub use self::tile_id::{TILE_WIDTH, TileId};
