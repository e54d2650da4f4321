//! Other people's files, and converting them to octree textures.
//!
//! ```no_run
//! use octex_formats::{ConvertOptions, convert};
//!
//! convert("vase.obj".as_ref(), "vase.otx".as_ref(), &ConvertOptions::default(), &())?;
//! # Ok::<(), octex_octree::Error>(())
//! ```
//!
//! Warnings are `tracing` events.
#![forbid(unsafe_code)]

mod camera;
mod colour;
mod contain;
mod convert;
mod image;
mod input;
mod json;
mod locate;
mod map;
mod model;
mod source;
mod text;

pub use camera::{WrittenCamera, read_camera, write_camera};
pub use colour::{Colour, ColourSpace};
pub use convert::{ConvertOptions, convert, recode};
pub use image::{Picture, Raster};
pub use json::read_json;
pub use locate::locate;
pub use model::{Shape, read_mesh};
pub use source::{ColouredModel, MapOption, SourceOptions};
