//! The geometry of Octex: surfaces, cameras, ray casting, and the baker.
//!
//! A program meets these types as the arguments of `octex-formats` and `octex-paint`. The baker
//! behind those crates is internal, and `docs/internals/architecture.md` describes it.
//!
//! Each folder of the source uses only the folders above it in this list.
//!
//! - `pieces` defines what a surface is, and cuts polygons into the pieces that lie in cells.
//! - `rays` has rays, their hits, and the cameras that cast them.
//! - `shapes` has the surfaces themselves: meshes, implicit surfaces and solid boxes.
//! - `sources` defines what gives a piece of surface its value.
//! - `bake` turns a surface and a source into a texture.
#![forbid(unsafe_code)]

mod bake;
mod pieces;
mod rays;
mod shapes;
mod sources;

pub use bake::{BakeOptions, Resolution, Shard};
pub use pieces::Part;
pub use rays::{Camera, Lens, Ray};
pub use shapes::{Body, Field, Implicit, Mesh, Samples, Shapeless};

// The other crates of Octex need these items. They are not for other programs, and may change in
// any release.
#[doc(hidden)]
pub use self::{
    bake::{ShardBaker, bake_coarse_levels},
    pieces::{AffineFunction, Moments, Piece, PieceShape, Polygon, PolygonSlicer, Surface},
    rays::{BodyHit, MeshHit},
    shapes::{BodyRayCaster, Cuboid, MeshRayCaster, SmoothNormals},
    sources::{FirstError, PerThread, PieceBatch, Source},
};
