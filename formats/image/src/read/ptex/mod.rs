//! Decoding Ptex, which stores an image for each face of a mesh.
//!
//! `file` opens a file and reads its header, and `faces` decodes the images. `triangle` resamples
//! triangular texels to square texels, and `margin` borders each face with the texels of its
//! neighbours. After that, each face can be filtered like any other UV map. `mesh` reads the
//! geometry that a file may carry.

mod faces;
mod file;
mod margin;
mod mesh;
mod triangle;

pub use self::faces::decode;
pub(super) use self::file::SIGNATURE;
pub use self::file::{PtexMeshType, recognises_path};
pub use self::margin::MARGIN;
pub use self::mesh::{EmbeddedMesh, mesh};
