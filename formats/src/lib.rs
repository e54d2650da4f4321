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
mod convert;
mod decal;
mod encode_zerobit;
mod export;
mod fit;
mod job;
mod join;
mod look;
mod part;
mod rebake;
mod source;
mod spec_values;

pub use animation::convert_frames;
// What the other crates of Octex need. It is not for other programs, and may change in any release.
#[doc(hidden)]
pub use bricks::write_bricks;
#[doc(hidden)]
pub use convert::recode;
pub use convert::{ConvertOptions, Converted, convert, convert_volume, rebake};
pub use encode_zerobit::{Encoded, ZerobitOptions, encode_zerobit};
#[doc(hidden)]
pub use export::EditedMap;
pub use export::{ExportOptions, Exported, export};
#[doc(hidden)]
pub use fit::check_fit;
#[doc(hidden)]
pub use job::warn_if_tolerance_is_large;
pub use join::join;
pub use look::compile_look;
pub use octex_colour::{Colour, ColourSpace};
pub use octex_image::{Picture, Raster};
pub use octex_input::Frames;
pub use octex_model::{ModelOptions, Shape, Variant, read_camera, read_mesh, write_camera};
pub use octex_volume::{
    Lattice, Number, Placement, Ramp, RawType, Solid, SolidOptions, SolidSampler, Target, Volume,
    VolumeOptions, Zerobit,
};
pub use source::{ColouredModel, MapOption, SourceOptions};
