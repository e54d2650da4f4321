//! Covering a volume with boxes and packing their gradients, after Li and Kaufman, "Texture
//! partitioning and packing for accelerating texture-based volume rendering" (2003).
//!
//! A volume renderer can skip every box whose densities its transfer function hides, and needs to
//! store gradients only where they are not zero. The boxes do not depend on the transfer function.
//! A *block* in this folder is a small cube of voxels, and not a block of an octree's tile.
//!
//! | Step | Module | What it does |
//! |---|---|---|
//! | Densities | `densities`, `gradient` | Reduces each voxel to one density, and differentiates. |
//! | Down-sampling | `blocks` | Summarises small blocks of voxels, on which the boxes grow. |
//! | Box growing | `grow` | Covers the blocks with gradient, uniform and other `boxes`. |
//! | Texture packing | `pack` | Gives the gradients of each box a `slot` in one atlas. |
//!
//! `partitioned` runs those steps to make a [`Partition`], which a renderer samples through a
//! `stencil`. `skip_distances` then finds the empty space for one transfer function, and `export`
//! writes the atlas for other programs.

mod blocks;
mod boxes;
mod densities;
mod density_set;
mod export;
mod gradient;
mod grid_box;
mod grow;
mod pack;
mod partitioned;
mod skip_distances;
mod slot;
mod stencil;
#[cfg(test)]
mod tests;

pub use self::boxes::{BoxKind, VolumeBox};
pub use self::densities::{Densities, DensitySample};
pub use self::density_set::DensitySet;
pub use self::export::export_atlas;
pub use self::partitioned::Partition;
pub use self::skip_distances::SkipDistances;
pub use self::stencil::VoxelStencil;
