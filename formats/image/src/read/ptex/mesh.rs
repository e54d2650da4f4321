//! Reading the mesh that a Ptex file may carry in its metadata.

use std::path::Path;

use octex_octree::{Error, OptionName, Result};

use super::file::{open, ptex_error};

/// The polygon mesh in a Ptex file.
pub struct EmbeddedMesh {
    /// The number of vertices of each face.
    pub counts: Vec<i32>,
    /// The vertex indices of all the faces, one face after another.
    pub indices: Vec<i32>,
    /// The x, y and z of each vertex.
    pub coordinates: Vec<f32>,
}

/// Reads the mesh in a Ptex file, and fails if there is none.
pub fn mesh(bytes: &[u8], path: &Path) -> Result<EmbeddedMesh> {
    let mut file = open(bytes, path)?;
    let metadata = file.metadata().map_err(ptex_error(path))?;
    if let Some(counts) = metadata.get_i32("PtexFaceVertCounts")
        && let Some(indices) = metadata.get_i32("PtexFaceVertIndices")
        && let Some(coordinates) = metadata.get_f32("PtexVertPositions")
    {
        return Ok(EmbeddedMesh { counts, indices, coordinates });
    }
    let cause = format!(
        "the Ptex file has no mesh in it; give the model as the input, and name this file with {}",
        OptionName::Maps
    );
    Err(Error::invalid(path, cause))
}
