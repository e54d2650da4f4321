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
mod locate;
mod map;
mod model;
mod source;
mod text;

pub use camera::read_camera;
pub use colour::{Colour, ColourSpace};
pub use convert::{ConvertOptions, convert};
pub use image::Picture;
pub use model::{read_mesh, read_mesh_and_files};
pub use source::{ColouredModel, MapOption, SourceOptions};
