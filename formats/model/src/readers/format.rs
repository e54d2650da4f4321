//! Chooses the reader for a mesh file, and checks what every reader must deliver.

use std::path::Path;

use octex_geometry::{Mesh, Surface};
use octex_input::{InputFiles, catch_decoder_panic};
use octex_octree::{Error, Result};

use super::{gltf, implicit, obj, ply, ptex, stl, usd};
use crate::data::Model;
use crate::request::{ModelOptions, ModelRequest};

/// A format whose reader takes the bytes of one file.
struct MeshFormat {
    /// The file extensions, which match in any letter case.
    extensions: &'static [&'static str],
    /// The first bytes by which a file is recognised whatever its extension is.
    signatures: &'static [&'static [u8]],
    /// Whether a user can choose among several UV sets.
    has_uv_sets: bool,
    /// The reader. It takes the path for its messages, and to find the files that the model names.
    read: fn(&[u8], &Path, &ModelRequest) -> Result<Model>,
}

/// The first format that recognises a file reads it. USD is not here, because a stage opens its own
/// files.
const MESH_FORMATS: &[MeshFormat] = &[
    MeshFormat {
        extensions: &["gltf", "glb"],
        signatures: &[gltf::GLB_SIGNATURE],
        has_uv_sets: true,
        read: gltf::read,
    },
    MeshFormat {
        extensions: &["ply"],
        signatures: &[b"ply\n", b"ply\r"],
        has_uv_sets: false,
        read: ply::read,
    },
    MeshFormat { extensions: &["obj"], signatures: &[], has_uv_sets: false, read: obj::read },
    MeshFormat { extensions: &["stl"], signatures: &[], has_uv_sets: false, read: stl::read },
    MeshFormat {
        extensions: &["ptx", "ptex"],
        signatures: &[],
        has_uv_sets: false,
        read: ptex::read,
    },
];

/// Every format of model, for the message about a file that is in none of them.
const FORMAT_NAMES: &str = "USD, OBJ, glTF, GLB, PLY, STL, Ptex or implicit JSON";

impl MeshFormat {
    fn recognises(&self, path: &Path, bytes: &[u8]) -> bool {
        let extension = path.extension().unwrap_or_default();
        self.signatures.iter().any(|signature| bytes.starts_with(signature))
            || self.extensions.iter().any(|known| extension.eq_ignore_ascii_case(known))
    }
}

/// Reads the triangles of a model, at rest and in world space.
///
/// [`Shape::read`](crate::Shape::read) takes options, and gives more than the triangles.
pub fn read_mesh(path: &Path) -> Result<Mesh> {
    let inputs = InputFiles::default();
    let options = ModelOptions::default();
    Ok(Model::read(path, &ModelRequest::new(&inputs, &options))?.mesh)
}

impl Model {
    /// Reads a mesh file in any format. At least one of the model's triangles has an area.
    pub fn read(path: &Path, request: &ModelRequest) -> Result<Self> {
        let _stage = tracing::info_span!("read model").entered();
        let model = if usd::has_usd_extension(path) {
            usd::read_model(path, request)?
        } else {
            read_listed_format(path, request)?
        };
        let triangles = model.mesh.triangles.len();
        let degenerate = model.mesh.parts().filter(|&part| model.mesh.area(part) == 0.0).count();
        tracing::info!(triangles, degenerate, "{}", path.display());
        if degenerate == triangles {
            return Err(Error::invalid(path, "the model has no faces with any area"));
        }
        if let Some(name) = &request.options.uv_set
            && !model.has_uvs()
        {
            return Err(Error::invalid(path, format!("no mesh has the UV set {name:?}")));
        }
        Ok(model)
    }
}

/// Reads a file in one of the [`MESH_FORMATS`].
fn read_listed_format(path: &Path, request: &ModelRequest) -> Result<Model> {
    let bytes = request.inputs.read(path)?;
    let format = MESH_FORMATS.iter().find(|format| format.recognises(path, &bytes));
    if request.options.needs_usd() {
        let cause = "only USD has variants, prims and primvars to choose from";
        return Err(Error::invalid(path, cause));
    }
    if request.options.uv_set.is_some() && !format.is_some_and(|format| format.has_uv_sets) {
        return Err(Error::invalid(path, "only USD and glTF have UV sets to choose from"));
    }
    match format {
        Some(format) => catch_decoder_panic(path, || (format.read)(&bytes, path, request)),
        None if implicit::has_implicit_extension(path) => Err(needs_mesh_error(path)),
        None => Err(Error::unsupported(
            path,
            format!("the file is not a model that Octex reads: {FORMAT_NAMES}"),
        )),
    }
}

/// Returns the error for an implicit model that was given to a job that needs a mesh.
pub(crate) fn needs_mesh_error(path: &Path) -> Error {
    let cause =
        "this job needs the triangles or the UVs of a mesh, and an implicit model has neither";
    Error::unsupported(path, cause)
}
