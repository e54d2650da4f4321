//! Turns the polygon meshes that a reader makes into the triangles of a model.
//!
//! A reader calls [`prepare_mesh`] once for each mesh, and then [`place_mesh`] once for each
//! instance of the mesh. A format that holds one mesh calls [`single_mesh_model`], which does both.
//!
//! 1. `prepare` decides what a mesh needs. It calls `subdivision` for a subdivision surface, or
//!    `ptex_faces` to give Ptex coordinates to an unsubdivided mesh. Both use `split` to cut faces.
//! 2. `place` moves a mesh into world space and appends it to the model. It calls `triangulate`.
//! 3. `tangent_frames` works on the finished model, for the jobs that use normal maps.

mod place;
mod prepare;
mod ptex_faces;
mod split;
mod subdivision;
mod tangent_frames;
mod triangulate;

pub(crate) use self::place::{MeshInstance, place_mesh};
pub(crate) use self::prepare::{prepare_mesh, single_mesh_model};
pub use self::tangent_frames::TangentFrames;
