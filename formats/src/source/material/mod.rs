//! Colours a mesh from its materials and vertex colours, or from maps that the caller gives.
//!
//! [`coloured_model`] reads the model, and prepares it in these steps:
//!
//! 1. [`triangle_class`] sorts the triangles into classes that are coloured in the same way.
//! 2. [`checks`] refuses a model that cannot be coloured, and warns of faces that lack a colour.
//! 3. [`image_library`] decodes each image that is needed, once. [`udim`] chooses the tiles of a
//!    set.
//! 4. [`resolver`] decides the texture's maps. Each [`output_map`] has a [`resolved_material`] for
//!    each class, which multiplies a factor, some [`bound_image`]s and the vertex colours.
//!    [`colour_space`] decides how each of the caller's maps is decoded.
//! 5. [`texel_size`] finds how fine the detail is on each triangle.
//!
//! During the bake, [`shader`] averages one piece of surface at a time, and [`batch`] many at once.
//!
//! The word *map* has two senses here. An [`output_map`] is a named map of the texture that is
//! being made. A `UvMap` is one decoded input image, and a [`tiled_image`] is a set of those.
//!
//! A *lane* is one of the four numbers of an RGBA vector.

mod batch;
mod bound_image;
mod checks;
mod colour_space;
mod coloured_model;
mod image_library;
mod output_map;
mod resolved_material;
mod resolver;
mod shader;
mod texel_size;
mod tiled_image;
mod triangle_class;
mod udim;

pub use self::coloured_model::ColouredModel;
pub(crate) use self::coloured_model::{DecodeTime, UncolouredModel};
