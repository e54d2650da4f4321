//! What a job needs from a model's file.

use octex_colour::ColourSpace;
use octex_image::ptex::PtexMeshType;
use octex_input::InputFiles;

use super::ModelOptions;

/// Everything that a reader is told, apart from the file itself.
#[derive(Clone, Copy)]
pub struct ModelRequest<'a> {
    /// The list that records each file that is read.
    pub inputs: &'a InputFiles,
    /// The user's choices.
    pub options: &'a ModelOptions,
    /// Whether to read separate files of materials. If not, those files may be missing.
    pub needs_materials: bool,
    /// Whether to keep the file's normals and tangents.
    pub needs_normals: bool,
    /// Whether the materials' maps are going to be applied.
    pub applies_maps: bool,
    /// The type of a Ptex file that is going to be applied to the whole model.
    pub ptex_mesh_type: Option<PtexMeshType>,
    /// The colour space of vertex colours, in place of what the format says.
    pub colour_space: Option<ColourSpace>,
}

impl<'a> ModelRequest<'a> {
    /// Makes a request for the geometry and the UVs alone.
    pub fn new(inputs: &'a InputFiles, options: &'a ModelOptions) -> Self {
        Self {
            inputs,
            options,
            needs_materials: false,
            needs_normals: false,
            applies_maps: false,
            ptex_mesh_type: None,
            colour_space: None,
        }
    }
}
