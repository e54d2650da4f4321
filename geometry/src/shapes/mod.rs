//! The shapes that can be textured. Each is a [`Surface`](crate::Surface).
//!
//! A [`Mesh`] is made of triangles, an [`Implicit`] is the surface of a function, and a [`Cuboid`]
//! is a solid box. A [`Body`] stands for either a mesh or an implicit surface, in code that works
//! on both, and a [`BodyRayCaster`] casts rays at a body.

mod body;
mod body_ray_caster;
mod cuboid;
mod implicit;
mod mesh;

pub use self::body::Body;
pub use self::body_ray_caster::BodyRayCaster;
pub use self::cuboid::Cuboid;
pub use self::implicit::{Field, Implicit, Samples, Shapeless};
pub use self::mesh::{Mesh, MeshRayCaster, SmoothNormals};
