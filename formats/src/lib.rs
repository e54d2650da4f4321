//! Converts models, maps and volumes to octree textures, and exports textures to UV maps again.
//!
//! ```no_run
//! use octex_formats::{ConvertOptions, convert};
//!
//! convert("vase.obj".as_ref(), "vase.otx".as_ref(), &ConvertOptions::default(), &())?;
//! # Ok::<(), octex_octree::Error>(())
//! ```
//!
//! | To do this | Call |
//! |---|---|
//! | Convert a model, or change the codec, tolerance or depth of a texture | [`convert()`] |
//! | Convert a model once for each frame of an image sequence | [`convert_frames`] |
//! | Convert a volume, on a model or as a solid texture | [`convert_volume`] |
//! | Move a texture to another model | [`rebake()`] |
//! | Join the parts that the shards of a conversion wrote | [`join()`] |
//! | Compress a volume | [`encode_zerobit`] |
//! | Compile a look | [`compile_look`] |
//! | Write a texture as UV maps | [`export()`] |
//!
//! Warnings are `tracing` events.
#![forbid(unsafe_code)]

// Data flows through four folders: `source` gives the values on a surface, `convert` bakes them,
// and `look` and `export` use the finished texture. The other modules are shared: `spec` has what
// decal files and look files have in common, `uv_tiles` finds the UDIM tiles that a triangle
// reaches, and `fit` checks that a texture was made for a model.
mod convert;
mod export;
mod fit;
mod look;
mod source;
mod spec;
mod uv_tiles;

pub use octex_colour::{Colour, ColourSpace};
pub use octex_image::{Picture, Raster};
pub use octex_input::Frames;
pub use octex_model::{ModelOptions, Shape, Variant, read_camera, read_mesh, write_camera};
pub use octex_volume::{
    Lattice, Number, Placement, Ramp, RawType, Solid, SolidOptions, SolidSampler, Target, Volume,
    VolumeOptions, Zerobit,
};

pub use self::convert::{
    ConvertOptions, Converted, Encoded, ZerobitOptions, convert, convert_frames, convert_volume,
    encode_zerobit, join, rebake,
};
pub use self::export::{ExportOptions, Exported, export};
pub use self::look::compile_look;
pub use self::source::{ColouredModel, MapOption, SourceOptions};
// These items are for the other crates of Octex only, and may change in any release.
#[doc(hidden)]
pub use self::{
    convert::{recode, warn_if_tolerance_is_large},
    export::{EditedMap, write_bricks},
    fit::check_texture_fits_model,
};
