//! Reading meshes, implicit models and cameras.
//!
//! This crate is internal to Octex. Other programs use what `octex-formats` re-exports.
#![forbid(unsafe_code)]

mod camera;
mod frames;
pub mod implicit;
mod model;
mod usd;

pub use self::camera::{CameraSpec, read_camera, write_camera};
pub use self::frames::TangentFrames;
pub use self::model::{
    ImageSource, MapBinding, Material, MaterialSlot, Model, ModelOptions, ModelRequest, Opacity,
    Shape, Variant, read_mesh,
};
