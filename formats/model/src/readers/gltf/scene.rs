//! Walks the nodes of a glTF scene, and places their meshes in a model.

use glam::{DAffine3, DMat4, Mat4};
use gltf::{Document, Node};
use octex_input::text::quoted;
use octex_octree::{DataError, DataResult};

use super::material::read_material;
use super::primitive::{append_primitive, has_triangles};
use super::resources::GltfResources;
use crate::data::{Material, Model, PolygonMesh};
use crate::processing::{MeshInstance, place_mesh, prepare_mesh};
use crate::request::ModelRequest;

/// A mesh can be selected by the names of this many nodes, from its own node upwards.
const MAX_NAMED_ANCESTORS: usize = 64;

/// Reads the default scene, or else the first scene.
pub(super) fn read_scene(
    document: &Document,
    resources: GltfResources,
    request: &ModelRequest,
) -> DataResult<Model> {
    let Some(scene) = document.default_scene().or_else(|| document.scenes().next()) else {
        return Err(DataError::invalid("the file has no scene"));
    };
    let mut reader = GltfMeshReader::new(document, resources, request);

    // The walk is depth first, with a stack of nodes and their parents' transforms. It takes the
    // roots in order and each node's children in reverse, which fixes the order of the triangles.
    let mut stack = Vec::from_iter(scene.nodes().map(|root| (root, DMat4::IDENTITY)));
    stack.reverse();
    let mut is_visited = vec![false; document.nodes().len()];
    let mut parents: Vec<Option<Node>> = vec![None; document.nodes().len()];
    while let Some((node, parent_to_world)) = stack.pop() {
        if is_visited[node.index()] {
            let cause = format!("node {} has two parents, or is its own ancestor", node.index());
            return Err(DataError::invalid(cause));
        }
        is_visited[node.index()] = true;
        let to_parent = Mat4::from_cols_array_2d(&node.transform().matrix()).as_dmat4();
        let to_world = parent_to_world * to_parent;
        if let Some(mesh) = node.mesh() {
            let names = instance_names(&node, &mesh, &parents);
            let instance = MeshInstance::new(DAffine3::from_mat4(to_world), &names);
            reader
                .place(&mesh, &instance)
                .map_err(|error| error.at(format!("mesh {}", mesh.index())))?;
        }
        for child in node.children() {
            if !is_visited[child.index()] {
                parents[child.index()] = Some(node.clone());
            }
            stack.push((child, to_world));
        }
    }
    Ok(reader.model)
}

/// Returns the names of a node, of the nodes above it, and of its mesh.
fn instance_names(node: &Node, mesh: &gltf::Mesh, parents: &[Option<Node>]) -> Vec<String> {
    let ancestors = std::iter::successors(Some(node), |node| parents[node.index()].as_ref());
    let node_names = ancestors.take(MAX_NAMED_ANCESTORS).filter_map(|node| node.name());
    node_names.chain(mesh.name()).map(str::to_owned).collect()
}

/// Reads each mesh and each material once, when it is first used.
struct GltfMeshReader<'a> {
    request: &'a ModelRequest<'a>,
    resources: GltfResources<'a>,
    /// The model so far. Its materials are the file's, followed by glTF's default material.
    model: Model,
    /// For each material that has been read, the file's numbers of the UV sets that it uses.
    material_uv_sets: Vec<Option<Vec<u32>>>,
    /// Each of the file's meshes that has been read.
    meshes: Vec<Option<Box<PolygonMesh>>>,
}

impl<'a> GltfMeshReader<'a> {
    fn new(document: &Document, resources: GltfResources<'a>, request: &'a ModelRequest) -> Self {
        let material_count = document.materials().len() + 1;
        Self {
            request,
            resources,
            model: Model {
                materials: vec![Material::default(); material_count],
                ..Model::default()
            },
            material_uv_sets: vec![None; material_count],
            meshes: vec![None; document.meshes().len()],
        }
    }

    fn place(&mut self, mesh: &gltf::Mesh, instance: &MeshInstance) -> DataResult<()> {
        let polygons = match self.meshes[mesh.index()].take() {
            Some(polygons) => polygons,
            None => Box::new(self.read_mesh(mesh)?),
        };
        place_mesh(&mut self.model, &polygons, instance)?;
        self.meshes[mesh.index()] = Some(polygons);
        Ok(())
    }

    fn read_mesh(&mut self, mesh: &gltf::Mesh) -> DataResult<PolygonMesh> {
        let mut polygons = PolygonMesh::default();
        polygons.subdivision.welds_points = true;
        for primitive in mesh.primitives().filter(has_triangles) {
            let material = self.load_material(&primitive.material())?;
            let uv_sets = self.material_uv_sets[material].as_deref().unwrap_or(&[0]);
            append_primitive(
                &mut polygons,
                &primitive,
                material as u32,
                uv_sets,
                &self.resources,
                self.request.needs_normals,
            )
            .map_err(|error| error.at(format!("primitive {}", primitive.index())))?;
        }
        prepare_mesh(polygons, &self.model.materials, self.request)
    }

    /// Reads a material if it has not been read, and returns its index in the model.
    fn load_material(&mut self, source: &gltf::Material) -> DataResult<usize> {
        let index = source.index().unwrap_or(self.model.materials.len() - 1);
        if self.material_uv_sets[index].is_none() {
            let (material, mut uv_sets) = read_material(source, &mut self.resources);
            if let Some(name) = &self.request.options.uv_set {
                uv_sets[0] = parse_uv_set(name)?;
            }
            self.model.materials[index] = material;
            self.material_uv_sets[index] = Some(uv_sets);
        }
        Ok(index)
    }
}

/// Parses the user's name for a UV set, such as `1` or `TEXCOORD_1`.
fn parse_uv_set(name: &str) -> DataResult<u32> {
    name.trim_start_matches("TEXCOORD_").parse().map_err(|_| {
        DataError::invalid(format!(
            "glTF's UV sets are numbered, and {} is not a number",
            quoted(name)
        ))
    })
}
