//! Reads the prims and the attributes of the UsdGeom schemas.
//!
//! `transform` gives any prim's place. `mesh` reads a Mesh prim: `material_primvars` chooses the
//! `primvar` for each thing that a material needs, and `subdivision` reads the rules of a
//! subdivision surface. `instancer` reads the instances of a PointInstancer.

mod instancer;
mod material_primvars;
mod mesh;
mod primvar;
mod subdivision;
mod transform;

pub(super) use self::instancer::read_instances;
pub(super) use self::mesh::read_polygon_mesh;
pub(super) use self::transform::{append_transform, to_world};
