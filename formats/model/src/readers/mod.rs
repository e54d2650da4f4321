//! The readers of model files, with one file or folder for each format.
//!
//! `format` chooses the reader of a mesh file. Each such reader makes materials and polygon meshes,
//! and passes the meshes to `processing`. An [`implicit`] model has no polygons, so its reader
//! stands apart from the others.
//!
//! To add a format, write a module with a `read` function like the simple one in `stl`, and add a
//! row for it to the table in `format`.

mod format;
mod gltf;
pub mod implicit;
mod obj;
mod ply;
mod ptex;
mod stl;
#[cfg(test)]
mod tests;
pub(crate) mod usd;
mod vertex_colours;

pub(crate) use self::format::needs_mesh_error;
pub use self::format::read_mesh;
