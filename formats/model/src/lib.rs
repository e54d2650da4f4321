//! Reads meshes, implicit models and cameras.
//!
//! | Folder | What it does |
//! |---|---|
//! | `data` | Holds the shared types, from the polygon mesh to the [`Model`]. |
//! | `request` | Says what the caller wants from a file. |
//! | `readers` | Turns a file into materials and polygon meshes, with one module for each format. |
//! | `processing` | Subdivides and triangulates each polygon mesh, and places it in the model. |
//!
//! A [`Shape`] is the surface of either a mesh or an [`implicit`] model, for work that needs no
//! maps. [`read_camera`] reads a camera from JSON or from USD.
//!
//! This crate is internal to Octex. Other programs use what `octex-formats` re-exports.
#![forbid(unsafe_code)]

mod camera;
mod data;
mod processing;
mod readers;
mod request;
mod shape;
mod transform_spec;

pub use self::camera::{CameraSpec, read_camera, write_camera};
pub use self::data::{ImageSource, MapBinding, Material, MaterialSlot, Model, Opacity};
pub use self::processing::TangentFrames;
pub use self::readers::{implicit, read_mesh};
pub use self::request::{ModelOptions, ModelRequest, Variant};
pub use self::shape::Shape;
