//! Previews and quality measurements of octree textures, and the work of the `octex` command.
//!
//! - [`Opened`] opens a texture or a paint file for lookups.
//! - [`render`], [`render_look`] and [`render_solid`] make a picture of a textured model.
//! - [`VolumePreview`] makes pictures of a volume.
//! - [`Comparison`] measures a texture against the maps that it was made from.
#![forbid(unsafe_code)]

// `preview` renders a model, `volume_preview` renders a volume, and `compare` measures a texture.
// `commands` has one function for each command, and `farm` runs the assets of a job file. Those two
// modules are for the command only, and may change in any release. The command line itself is in
// `cli`, which belongs to the binary.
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
