//! Reads PLY in all three encodings, with colours on vertices or faces, UVs, and the maps that
//! MeshLab names in `TextureFile` comments.
//!
//! 1. `parser` drives the `ply-rs-bw` crate, and yields one `element` at a time.
//! 2. `mesh` gathers the vertex elements and the face elements into a polygon mesh.

mod element;
mod mesh;
mod parser;

use std::path::Path;

use octex_input::text;
use octex_octree::{DataResult, Result};
use ply_rs_bw::ply::Header;

use self::mesh::PlyMeshBuilder;
use self::parser::PlyParser;
use crate::data::{ImageSource, MapBinding, Material, Model};
use crate::processing::single_mesh_model;
use crate::request::ModelRequest;

/// Reads a PLY file.
pub(super) fn read(bytes: &[u8], path: &Path, request: &ModelRequest) -> Result<Model> {
    read_model(bytes, path, request).map_err(|error| error.in_file(path))
}

fn read_model(bytes: &[u8], path: &Path, request: &ModelRequest) -> DataResult<Model> {
    let bytes = parser::normalise_text(bytes);
    let (mut parser, header) = PlyParser::open(&bytes)?;
    let materials = read_materials(&header, path);
    let mut builder = PlyMeshBuilder::new(materials.len() as u32 - 1, request);
    for definition in header.elements.values() {
        parser
            .read_elements(&header, definition, |element| builder.add(&definition.name, element))?;
        builder.apply_vertex_colours();
    }
    single_mesh_model(builder.finish()?, materials, request)
}

/// Returns a material for each `TextureFile` comment, followed by one material that has no map.
fn read_materials(header: &Header, path: &Path) -> Vec<Material> {
    let mut materials = Vec::new();
    for comment in &header.comments {
        let (keyword, name) = text::first_word(comment.trim());
        if keyword.eq_ignore_ascii_case("TextureFile") {
            let map = MapBinding::new(ImageSource::locate(name, path));
            materials.push(Material {
                name: name.to_owned(),
                colour_map: Some(map),
                ..Material::default()
            });
        }
    }
    materials.push(Material::default());
    materials
}
