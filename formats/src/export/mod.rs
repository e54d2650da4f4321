//! Exports a texture to images, for programs that cannot read octree textures.
//!
//! [`uv_maps`] writes ordinary UV maps, as `docs/artists/exporting.md` describes:
//!
//! 1. If the model needs new UVs, [`charts`] cuts it into flat pieces, and [`atlas`] packs them.
//! 2. [`uv_layout`] decides which triangles go in which file, from the [`tokens`] in the name.
//!    [`map_size`] chooses the size of each file.
//! 3. [`coverage`] finds the triangle that each texel shows, and [`sample`] looks the texture up
//!    there.
//! 4. [`write`](mod@write) publishes the maps, and a [`glb`] of the model if it has new UVs.
//!
//! [`edited_map`] reads such maps back after someone has edited them. [`bricks`] writes the cells
//! themselves as images, for a shader that needs no UVs.

mod atlas;
mod bricks;
mod charts;
mod coverage;
mod edited_map;
mod glb;
mod map_size;
mod options;
mod sample;
mod tokens;
mod uv_layout;
mod uv_maps;
mod write;

pub use self::bricks::write_bricks;
pub use self::edited_map::EditedMap;
pub use self::options::{ExportOptions, Exported};
pub use self::uv_maps::export;
