//! Other people's files, and converting them to octree textures.
//!
//! ```no_run
//! use octex_formats::{ConvertOptions, Converted, convert};
//!
//! convert("vase.obj".as_ref(), "vase.otx".as_ref(), &ConvertOptions::default(), &())?;
//! # Ok::<(), octex_octree::Error>(())
//! ```
//!
//! Warnings are `tracing` events.
#![forbid(unsafe_code)]

mod animation;
mod bricks;
mod camera;
mod colour;
mod contain;
mod convert;
mod decal;
mod export;
mod fit;
mod frames;
mod gamut;
mod image;
mod implicit;
mod input;
mod job;
mod join;
mod json;
mod locate;
mod look;
mod map;
mod model;
mod part;
mod partition;
mod raster_order;
mod rebake;
mod sequence;
mod solid;
mod source;
mod store;
mod text;
mod threads;
mod toml;
mod udim;
mod usd;
mod volume;
mod zerobit;

pub use animation::convert_frames;
pub use camera::{read_camera, write_camera};
pub use colour::{Colour, ColourSpace};
pub use convert::{ConvertOptions, Converted, convert, convert_volume, rebake};
pub use export::{ExportOptions, Exported, export};
pub use image::{Picture, Raster};
pub use join::join;
pub use look::compile_look;
pub use model::{ModelOptions, Shape, Variant, read_mesh};
pub use sequence::Frames;
pub use solid::{Placement, Ramp, Solid, SolidOptions, SolidSampler};
pub use source::{ColouredModel, MapOption, SourceOptions};
pub use volume::{Lattice, Number, RawType, Volume, VolumeOptions};
pub use zerobit::{Encoded, Target, Zerobit, ZerobitOptions, encode_zerobit};

// What the other crates of Octex need. It is not for other programs, and may change in any release.
#[doc(hidden)]
pub use self::{
    bricks::write_bricks,
    camera::CameraSpec,
    convert::recode,
    export::EditedMap,
    fit::check_fit,
    gamut::primaries_matrix,
    job::warn_if_tolerance_is_large,
    json::read_json,
    locate::locate,
    partition::{
        BoxKind, Densities, DensitySample, DensitySet, Partition, SkipDistances, VolumeBox,
        VoxelStencil, export_atlas,
    },
    solid::FittedRamp,
    toml::TomlFile,
    zerobit::CellCacheStats,
};
