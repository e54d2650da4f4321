//! Reads meshes, implicit models and cameras.
//!
//! A mesh goes from its file to a [`Model`] through these folders, in this order:
//!
//! 1. `data` has the types that the other folders share: the polygon mesh, the material and the
//!    model.
//! 2. `request` says what the caller wants from the file.
//! 3. `readers` chooses a reader by the file's format. The reader turns the file into materials
//!    and polygon meshes.
//! 4. `processing` subdivides each polygon mesh, gives it Ptex coordinates, triangulates it and
//!    places it in the model.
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
