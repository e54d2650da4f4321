//! Triangle meshes.
//!
//! - `triangles` defines the [`Mesh`], and the geometry of a single triangle.
//! - `cutting` makes a mesh a [`Surface`](crate::Surface), by cutting it exactly into cells.
//! - `ray_caster` finds hits and closest points, with the ray-triangle test in `watertight`.
//! - `smooth_normals` makes the shading normals.

mod cutting;
mod ray_caster;
mod smooth_normals;
mod triangles;
mod watertight;

pub use self::ray_caster::MeshRayCaster;
pub use self::smooth_normals::SmoothNormals;
pub use self::triangles::Mesh;
