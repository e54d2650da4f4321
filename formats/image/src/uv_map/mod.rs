//! Filtering an image as a UV map.
//!
//! The baker cuts each triangle into pieces, one for each cell of the octree, and asks for the mean
//! of the map over each piece. A [`TexelMapping`] says where the triangle lies in the image, and a
//! [`WrapMode`] says what lies beyond the image's edges.
//!
//! [`UvMap`] answers with the filters in `filter`: a box filter for a small piece, and exact area
//! weights for a large piece, on a level of the chain in `mip`. `flatness` tells the baker where
//! the map has one colour, so that it need not subdivide there.

mod filter;
mod flatness;
mod map;
mod mapping;
mod mip;
#[cfg(test)]
mod tests;
mod wrap;

pub use self::map::UvMap;
pub use self::mapping::TexelMapping;
pub use self::wrap::WrapMode;
