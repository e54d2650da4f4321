//! Surfaces, cameras, ray casting, and the baker.
//!
//! Everything that makes a texture is [`bake`]: a [`Surface`] says which pieces of it lie in each
//! cell, and a [`Source`] says what value each piece has.
#![forbid(unsafe_code)]

mod bake;
mod body;
mod camera;
mod cuboid;
mod implicit;
mod mesh;
mod normals;
mod piece;
mod polygon;
mod ray;
mod source;
mod surface;

pub use bake::{Bake, BakeOptions, Resolution, Shard, bake, finish};
pub use body::{Body, Contact, Tracer};
pub use camera::{Camera, Lens};
pub use cuboid::Cuboid;
pub use implicit::{Field, Implicit, Samples, Shapeless};
pub use mesh::Mesh;
pub use normals::SmoothNormals;
pub use piece::{Extent, Piece};
pub use polygon::{Linear, Moments, Polygon, Slicer};
pub use ray::{Hit, Ray, RayCaster};
pub use source::{Batch, Source};
pub use surface::{Part, Surface};
