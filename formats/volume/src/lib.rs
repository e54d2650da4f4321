//! Reading volumes, compressing them, and using them as solid textures.
//!
//! Each module uses only the modules that are listed above it.
//!
//! | Module | What it does |
//! |---|---|
//! | `voxels` | Holds a [`Volume`] in memory. It knows no file format. |
//! | `placement` | Says where a volume lies on a model. |
//! | `ramp` | Gives colours to scalars. |
//! | `pattern` | Computes the built-in solids, such as marble and wood. |
//! | `binary` | Reads the strings of binary files, and reports their damage. |
//! | `zerobit` | Compresses a volume to a `.zb` file, from which any voxel can be decoded alone. |
//! | `read` | Reads a volume, with one module for each format. |
//! | `write` | Writes a volume as NRRD. |
//! | `solid` | Looks up a volume, a `.zb` file or a pattern at any point of texture space. |
//! | `partition` | Covers a volume with boxes, so that a volume renderer can skip empty space. |
//!
//! The manual describes these features in `docs/artists/volumes.md`.
//!
//! This crate is internal to Octex. Other programs use what `octex-formats` re-exports.
#![forbid(unsafe_code)]

mod binary;
mod partition;
mod pattern;
mod placement;
mod ramp;
mod read;
mod solid;
mod voxels;
mod write;
mod zerobit;

pub use self::partition::{
    BoxKind, Densities, DensitySample, DensitySet, Partition, SkipDistances, VolumeBox,
    VoxelStencil, export_atlas,
};
pub use self::pattern::SolidPattern;
pub use self::placement::Placement;
pub use self::ramp::{FittedRamp, Ramp};
pub use self::read::{RawType, VolumeOptions, locate_volume};
pub use self::solid::{Solid, SolidOptions, SolidSampler, SolidSource};
pub use self::voxels::{Lattice, Number, Volume};
pub use self::zerobit::{
    CellCache, CellCacheStats, CellSelection, CompressedVolume, Target, Zerobit,
};
