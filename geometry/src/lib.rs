//! Surfaces, cameras, ray casting, and the baker.
//!
//! Programs meet these as the arguments of `octex-formats` and `octex-paint`. The baker behind those is
//! for contributors: `docs/internals/architecture.md` describes it.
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
mod threads;

pub use bake::{BakeOptions, Resolution, Shard};
pub use body::Body;
pub use camera::{Camera, Lens};
pub use implicit::{Field, Implicit, Samples, Shapeless};
pub use mesh::Mesh;
pub use ray::Ray;
pub use surface::Part;

// What the other crates of Octex need. It is not for other programs, and may change in any release.
#[doc(hidden)]
pub use self::{
    bake::{ShardBaker, bake, bake_coarse_levels},
    body::{BodyHit, BodyRayCaster},
    cuboid::Cuboid,
    normals::SmoothNormals,
    piece::{Piece, PieceShape},
    polygon::{AffineFunction, Moments, Polygon, PolygonSlicer},
    ray::{MeshHit, MeshRayCaster},
    source::{PieceBatch, Source},
    surface::Surface,
    threads::{FirstError, PerThread},
};
