//! Reading volumes, the zerobit codec, and solid textures.
//!
//! This crate is internal to Octex. Other programs use what `octex-formats` re-exports.
#![forbid(unsafe_code)]

mod locate_volume;
mod partition;
mod raster_order;
mod solid;
mod volume;
mod zerobit;

pub use self::locate_volume::locate_volume;
pub use self::partition::{
    BoxKind, Densities, DensitySample, DensitySet, Partition, SkipDistances, VolumeBox,
    VoxelStencil, export_atlas,
};
pub use self::solid::{
    FittedRamp, Placement, Ramp, Solid, SolidOptions, SolidPattern, SolidSampler, SolidSource,
};
pub use self::volume::{Lattice, Number, RawType, Volume, VolumeOptions};
pub use self::zerobit::{CellCache, CellCacheStats, CompressedVolume, Selection, Target, Zerobit};
