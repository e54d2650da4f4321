//! A dense volume in memory. Nothing in this folder knows a file format.
//!
//! A [`Volume`] is a [`Lattice`], which gives its size and its place in space, and a
//! [`VoxelBuffer`] of some type of [`Number`]. Every grid in this crate is stored in
//! [`raster_order`]. Solid textures and noise are interpolated with [`trilinear()`].

mod buffer;
mod interpolation;
mod lattice;
mod number;
pub(crate) mod raster_order;
mod volume;

pub(crate) use self::buffer::{VoxelBuffer, VoxelNumber, with_voxels};
pub(crate) use self::interpolation::{cube_corner, trilinear};
pub use self::lattice::Lattice;
pub(crate) use self::lattice::PatientSpace;
pub(crate) use self::number::MAX_MAGNITUDE;
pub use self::number::Number;
pub use self::volume::Volume;
