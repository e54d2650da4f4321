//! Previews and quality measurements of octree textures, and the work of the `octex` command.
//!
//! - [`Opened`] opens a texture or a paint file for lookups.
//! - [`render`], [`render_look`] and [`render_solid`] make a picture of a textured model.
//! - [`VolumePreview`] makes pictures of a volume.
//! - [`Comparison`] measures a texture against the maps that it was made from.
#![forbid(unsafe_code)]

// The command is built on these two modules, which may change in any release.
#[doc(hidden)]
pub mod commands;
#[doc(hidden)]
pub mod farm;

mod compare;
mod opened;
mod preview;
mod volume_preview;

/// A deprecated alias of [`VolumeShading`]. Use that name in new code.
pub use VolumeShading as Shading;
pub use compare::{Comparison, Quality};
pub use opened::Opened;
pub use preview::{Framing, RenderOptions, View, render, render_look, render_solid};
pub use volume_preview::{VolumePreview, VolumeShading};
