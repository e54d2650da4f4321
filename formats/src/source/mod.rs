//! Every [`Source`](octex_geometry::Source) that a conversion can bake. A source gives the values
//! on a surface.
//!
//! - [`material`] colours a mesh from its materials, or from maps that follow its UVs.
//! - [`plain`] gives an implicit model one colour.
//! - [`rebake`] takes the values from a texture on another model.
//! - [`decal`] blends decals over any other source. What a decal shows is a [`projection`].
//!
//! [`options`] says which colours the caller wants, and [`colours`] has the rules that all the
//! sources share. A source is asked about a `Part` of the surface, such as a triangle, and about a
//! `Piece`, which is as much of one part as lies in one cell.

mod colours;
mod decal;
mod material;
mod options;
mod plain;
mod projection;
mod rebake;

pub(crate) use self::decal::{DecalContext, DecalFile, DecalSource};
pub use self::material::ColouredModel;
pub(crate) use self::material::{DecodeTime, UncolouredModel};
pub use self::options::{MapOption, SourceOptions};
pub(crate) use self::plain::PlainColour;
pub(crate) use self::rebake::{RestShape, TextureTransfer};
