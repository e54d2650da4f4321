//! Reads the default scene of a glTF or GLB file, in its rest pose.
//!
//! 1. The `gltf` crate parses the document, and `resources` loads its buffers.
//! 2. `scene` walks the nodes, and places each mesh wherever a node uses it.
//! 3. `primitive` reads a mesh's triangles, the first time that the mesh is used.
//! 4. `material` reads a material, the first time that it is used. `texture` reads its maps.

mod material;
mod primitive;
mod resources;
mod scene;
mod texture;

use std::path::Path;

use gltf::{Document, Gltf};
use octex_input::text;
use octex_octree::{DataError, DataResult, Result};

use self::resources::GltfResources;
use crate::data::Model;
use crate::request::ModelRequest;

/// The first bytes of a GLB file.
pub(super) const GLB_SIGNATURE: &[u8] = b"glTF";

/// The prefixes of the extensions that a file may require. The reader either applies these
/// extensions, or they change nothing about the shape and the base colour.
const SUPPORTED_EXTENSIONS: [&str; 3] = ["KHR_texture_transform", "KHR_materials_", "KHR_lights_"];

/// Reads a glTF or GLB file.
pub(super) fn read(bytes: &[u8], path: &Path, request: &ModelRequest) -> Result<Model> {
    let Gltf { document, blob } = parse(bytes).map_err(|error| error.in_file(path))?;
    let resources = GltfResources::load(&document, blob, path, request.inputs)?;
    scene::read_scene(&document, resources, request).map_err(|error| error.in_file(path))
}

/// Parses and validates the document.
fn parse(bytes: &[u8]) -> DataResult<Gltf> {
    let malformed = |error: gltf::Error| {
        DataError::invalid(format!("the glTF is malformed or cut short: {error}"))
    };
    let unvalidated = if bytes.starts_with(GLB_SIGNATURE) {
        Gltf::from_slice_without_validation(bytes)
    } else {
        Gltf::from_slice_without_validation(text::decode(bytes).as_bytes())
    };
    let Gltf { document, blob } = unvalidated.map_err(malformed)?;
    let mut json = document.into_json();
    // The list is taken out, or else the crate would refuse every extension that it does not know.
    for name in std::mem::take(&mut json.extensions_required) {
        if !SUPPORTED_EXTENSIONS.iter().any(|prefix| name.starts_with(prefix)) {
            return Err(DataError::unsupported(format!(
                "the file needs the extension {}; export the model without that extension",
                text::quoted(&name)
            )));
        }
    }
    Ok(Gltf { document: Document::from_json(json).map_err(malformed)?, blob })
}
