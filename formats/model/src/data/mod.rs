//! The types that the readers fill in and that the rest of Octex consumes.
//!
//! A reader makes a [`PolygonMesh`] for each mesh in a file, and a [`Material`] for each material.
//! A material refers to each of its images through a [`MapBinding`], which holds an
//! [`ImageSource`]. The polygon meshes end up as the triangles of one [`Model`].

mod image_source;
mod map_binding;
mod material;
mod model;
mod polygon_mesh;
mod ptex_coordinates;
mod sparse_column;
mod subdivision_rules;

pub use self::image_source::ImageSource;
pub use self::map_binding::MapBinding;
pub(crate) use self::map_binding::uv_set_index;
pub use self::material::{Material, MaterialSlot, Opacity};
pub use self::model::Model;
pub(crate) use self::model::NamedRun;
pub(crate) use self::polygon_mesh::{
    FaceCorner, MAX_POINTS, MAX_TRIANGLES, PolygonFace, PolygonMesh, RestPositions, check_point,
};
pub(crate) use self::ptex_coordinates::{PtexLayout, PtexPolygon, PtexTriangle};
pub(crate) use self::sparse_column::SparseColumn;
pub(crate) use self::subdivision_rules::SubdivisionRules;
