//! Reads the mesh in a Ptex file's metadata, as a model that the same file colours.

use std::path::Path;

use glam::Vec3;
use octex_image::ptex::{self, EmbeddedMesh};
use octex_octree::{DataError, DataResult, Result};

use crate::data::{FaceCorner, ImageSource, MapBinding, Material, Model, Opacity, PolygonMesh};
use crate::processing::single_mesh_model;
use crate::request::ModelRequest;

/// Reads a Ptex file as a model.
pub(super) fn read(bytes: &[u8], path: &Path, request: &ModelRequest) -> Result<Model> {
    let map = MapBinding::new(ImageSource::File(path.to_owned()));
    let material =
        Material { colour_map: Some(map), opacity: Opacity::Blended, ..Material::default() };
    to_polygon_mesh(&ptex::mesh(bytes, path)?)
        .and_then(|mesh| single_mesh_model(mesh, vec![material], request))
        .map_err(|error| error.in_file(path))
}

fn to_polygon_mesh(embedded: &EmbeddedMesh) -> DataResult<PolygonMesh> {
    let mut mesh = PolygonMesh::default();
    let (points, _) = embedded.coordinates.as_chunks();
    for &point in points {
        mesh.push_point(Vec3::from(point).as_dvec3())?;
    }
    let mut indices = &embedded.indices[..];
    for &corner_count in &embedded.counts {
        let Some(points) = indices.split_off(..corner_count as usize) else {
            return Err(DataError::invalid("the file's mesh has too few indices for its faces"));
        };
        let corners = Vec::from_iter(points.iter().map(|&point| FaceCorner::bare(point as u32)));
        mesh.push_face(&corners, 0)?;
    }
    Ok(mesh)
}
