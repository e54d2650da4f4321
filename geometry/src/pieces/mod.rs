//! Cutting surfaces into the pieces that lie in cells.
//!
//! A [`Surface`] is made of [`Part`]s, such as the triangles of a mesh. The portion of one part
//! that lies in one cell is a [`Piece`].
//!
//! The cutting is done in two dimensions, in the *part's coordinates*. For a triangle, these are
//! the barycentric weights of its second and third corners. Anything that varies linearly across a
//! part, such as x or a UV coordinate, is an [`AffineFunction`] of the part's coordinates. A
//! [`PolygonSlicer`] cuts a [`Polygon`] wherever such a function is a whole number, so the same
//! code cuts at the walls of cells and at the edges of texels. The [`Moments`] of the polygon that
//! remains give the area and the centroid of the piece.

mod affine;
mod moments;
mod part;
mod piece;
mod polygon;
mod slicer;
mod surface;

pub use self::affine::AffineFunction;
pub use self::moments::Moments;
pub use self::part::Part;
pub use self::piece::{Piece, PieceShape};
pub use self::polygon::Polygon;
pub use self::slicer::PolygonSlicer;
pub use self::surface::Surface;
