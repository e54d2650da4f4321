//! Reads models and cameras from a composed USD stage. Nothing outside this folder knows `openusd`.
//!
//! That crate composes the layers, and nothing more is asked of it. It has no schema defaults, so
//! each default is given where its attribute is read.
//!
//! 1. `stage` opens the stage, selects its variants, and reads attributes as plain values.
//! 2. `traversal` walks the prims that a final render would show. It reads each mesh with
//!    `geometry` and each material with `shading`, and collects `warnings`.
//! 3. `model` places the meshes that were found, at rest and in their pose.
//!
//! `camera` reads a camera from the same kind of stage.

mod camera;
mod geometry;
mod model;
mod shading;
mod stage;
mod traversal;
mod warnings;

pub(crate) use self::camera::{read_camera, split_camera_path};
pub(crate) use self::model::read_model;
pub(crate) use self::stage::has_usd_extension;
