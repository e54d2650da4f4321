//! Reads Wavefront OBJ, with its MTL files.
//!
//! No crate is used, so that an error can name its line, and so that a face without UVs stays
//! without them when other faces have them.
//!
//! 1. `parser` collects the statements of the OBJ file.
//! 2. `mesh` resolves the faces' indices into a polygon mesh.
//! 3. `mtl` reads the materials that the faces use, and `mtl_map` reads the materials' maps.

mod mesh;
mod mtl;
mod mtl_map;
mod parser;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use octex_colour::ColourSpace;
use octex_input::{locate, text};
use octex_octree::Result;

use self::mtl::MtlLibrary;
use self::parser::ObjFile;
use crate::data::{Material, Model};
use crate::processing::single_mesh_model;
use crate::request::ModelRequest;

/// Reads an OBJ file, and its MTL files if the request needs materials.
pub(super) fn read(bytes: &[u8], path: &Path, request: &ModelRequest) -> Result<Model> {
    let mut obj = ObjFile::parse(&text::decode(bytes), request.needs_normals)
        .map_err(|error| error.in_file(path))?;
    let colour_space = request.colour_space.unwrap_or(ColourSpace::Srgb);
    let mesh = mesh::take_mesh(&mut obj, colour_space).map_err(|error| error.in_file(path))?;
    if !obj.unknown_keywords.is_empty() && !obj.faces.is_empty() {
        let keywords = Vec::from_iter(obj.unknown_keywords.iter().map(String::as_str)).join(", ");
        tracing::warn!("{}: lines that start with {keywords} are ignored", path.display());
    }
    let materials = if request.needs_materials {
        read_materials(&obj, path, request)?
    } else {
        blank_materials(&obj)
    };
    single_mesh_model(mesh, materials, request).map_err(|error| error.in_file(path))
}

/// Returns materials that have only their names.
fn blank_materials(obj: &ObjFile) -> Vec<Material> {
    let mut materials = vec![Material::default(); obj.material_numbers.len() + 1];
    for (name, &number) in &obj.material_numbers {
        materials[number as usize].name.clone_from(name);
    }
    materials
}

/// Reads the materials that the faces use from the MTL files.
fn read_materials(obj: &ObjFile, path: &Path, request: &ModelRequest) -> Result<Vec<Material>> {
    let mut library = MtlLibrary::default();
    for names in &obj.libraries {
        for file in locate_libraries(names, path)? {
            library.read_file(&file, request.inputs)?;
        }
    }
    let used_numbers: BTreeSet<u32> = obj.faces.iter().map(|face| face.material).collect();
    // The materials are sorted by name, so that a faulty file always gives the same error.
    let used: BTreeSet<_> =
        obj.material_numbers.iter().filter(|(_, number)| used_numbers.contains(number)).collect();
    let mut materials = vec![Material::default(); obj.material_numbers.len() + 1];
    for (name, &number) in used {
        materials[number as usize] = library
            .material(name)?
            .unwrap_or_else(|| Material { name: name.clone(), ..Material::default() });
    }
    // A file with no `usemtl` statement takes its library's material, if there is only one.
    if obj.material_numbers.is_empty()
        && let Some(name) = library.sole_material_name()
    {
        materials[0] = library.material(name)?.unwrap_or_default();
    }
    Ok(materials)
}

/// Finds the files of an `mtllib` statement, which gives one name with spaces in it or several
/// names.
fn locate_libraries(names: &str, obj_path: &Path) -> Result<Vec<PathBuf>> {
    match locate(names, obj_path) {
        Ok(file) => Ok(vec![file]),
        Err(error) => {
            let files: Result<_> = text::words(names).map(|name| locate(name, obj_path)).collect();
            files.or(Err(error))
        }
    }
}
