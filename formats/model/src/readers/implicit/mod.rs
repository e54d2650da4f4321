//! Reads implicit models, which are trees of shapes in JSON. `docs/artists/implicit-models.md`
//! describes the format.
//!
//! 1. `spec` is the tree as serde parses it.
//! 2. `reader` walks the tree, follows its references to other files, and builds a field.
//! 3. The leaves of the tree are the `primitives`, a `height_field` or an `isosurface`. The last
//!    two share a `sample_budget`, and all of them check their `dimensions`.
//!
//! Decals and looks write transforms as implicit models do, so the helpers for those transforms
//! are exported from here too.

mod dimensions;
mod height_field;
mod isosurface;
mod primitives;
mod reader;
mod sample_budget;
mod spec;

pub use self::reader::{has_implicit_extension, read, read_field};
pub use self::spec::ImplicitSpec;
pub use crate::transform_spec::{PerAxis, VectorSpec, check_invertible, rotation_from_degrees};
