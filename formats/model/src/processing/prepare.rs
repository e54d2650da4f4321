//! Decides whether a polygon mesh is subdivided and whether it gets Ptex coordinates.

use glam::DAffine3;
use octex_image::ptex::PtexMeshType;
use octex_octree::DataResult;

use super::place::{MeshInstance, place_mesh};
use super::ptex_faces::add_ptex_coordinates;
use super::subdivision::subdivide;
use crate::data::{Material, Model, PolygonMesh};
use crate::request::ModelRequest;

/// Subdivides `mesh` and gives it Ptex coordinates, if the request or the materials call for it.
pub(crate) fn prepare_mesh(
    mesh: PolygonMesh,
    materials: &[Material],
    request: &ModelRequest,
) -> DataResult<PolygonMesh> {
    let ptex_type = match request.ptex_mesh_type {
        None if request.applies_maps => ptex_type_of_materials(&mesh, materials),
        requested => requested,
    };
    let options = request.options;
    let levels = usize::from(options.subdiv.unwrap_or(0));
    if levels > 0 && mesh.subdivision.scheme.is_some() {
        subdivide(mesh, levels, options.on_cage, ptex_type)
    } else if let Some(ptex_type) = ptex_type {
        add_ptex_coordinates(mesh, ptex_type)
    } else {
        Ok(mesh)
    }
}

/// Makes the model of a file that holds one mesh, which is already in world space.
pub(crate) fn single_mesh_model(
    mesh: PolygonMesh,
    materials: Vec<Material>,
    request: &ModelRequest,
) -> DataResult<Model> {
    let mesh = prepare_mesh(mesh, &materials, request)?;
    let mut model = Model { materials, ..Model::default() };
    place_mesh(&mut model, &mesh, &MeshInstance::new(DAffine3::IDENTITY, &[]))?;
    Ok(model)
}

/// Returns the type of the first Ptex file that the mesh's materials use.
fn ptex_type_of_materials(mesh: &PolygonMesh, materials: &[Material]) -> Option<PtexMeshType> {
    mesh.faces
        .chunk_by(|face, next| face.material == next.material)
        .flat_map(|faces| materials[faces[0].material as usize].maps())
        .find_map(|map| map.image.ptex_mesh_type())
}
