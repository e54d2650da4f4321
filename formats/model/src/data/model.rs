//! A whole model: triangles in world space, with everything that colours them.

use std::hash::DefaultHasher;

use glam::{DVec3, Vec2, Vec3, Vec4};
use octex_geometry::{Mesh, Part, Surface};

use super::{Material, PtexTriangle, SparseColumn};

/// A triangle mesh, with a material, UVs and colours for each triangle.
///
/// Every column is indexed by triangle.
#[derive(Default)]
pub struct Model {
    /// The triangles at their rest positions, which is where the texture is.
    pub mesh: Mesh,
    /// The positions at which the points are seen, if they are not the rest positions.
    pub(crate) pose: Option<Vec<DVec3>>,
    /// Whether `mesh` lies on a subdivision cage. The pose is then the true shape at rest.
    pub(crate) is_on_cage: bool,
    /// The direction that is up, if the file gives it.
    pub up: Option<DVec3>,
    /// The materials, some of which may have no triangles.
    pub materials: Vec<Material>,
    /// An index into `materials` for each triangle.
    pub material_indices: Vec<u32>,
    /// The UV sets, with v up.
    pub(crate) uv_sets: Vec<SparseColumn<[Vec2; 3]>>,
    /// Vertex colours in linear light, with straight alpha.
    pub colours: SparseColumn<[Vec4; 3]>,
    /// The file's own normals.
    pub(crate) normals: SparseColumn<[Vec3; 3]>,
    /// The file's own tangents, with the sign of the bitangent in `w`.
    pub(crate) tangents: SparseColumn<[Vec4; 3]>,
    /// Ptex coordinates, for the meshes that a Ptex file is to be applied to.
    pub ptex_triangles: SparseColumn<PtexTriangle>,
    /// The number of the first Ptex face of each mesh that has Ptex coordinates.
    pub first_ptex_faces: Vec<u32>,
    /// The number of Ptex faces in the whole model.
    pub ptex_face_count: u32,
    /// The names by which triangles can be selected, in the order of the triangles.
    pub(crate) named_runs: Vec<NamedRun>,
    /// A hash of every polygon's point indices. It is the same in any pose, whereas the
    /// triangulation may differ between poses.
    pub(crate) topology_hash: DefaultHasher,
}

/// Consecutive triangles that have the same names. A run ends where the next run starts.
pub(crate) struct NamedRun {
    /// The index of the run's first triangle.
    pub first_triangle: usize,
    /// The names of the mesh, of the nodes above the mesh, and of the group within the mesh.
    pub names: Vec<String>,
}

impl Model {
    /// Returns the UVs of a triangle's corners in one set, if the triangle has them.
    #[inline]
    pub fn uvs(&self, set: usize, part: Part) -> Option<&[Vec2; 3]> {
        self.uv_sets.get(set)?.get(part.index())
    }

    /// Returns whether any triangle with an area has UVs in the first set.
    pub fn has_uvs(&self) -> bool {
        self.parts_with_area().any(|part| self.uvs(0, part).is_some())
    }

    /// Makes `uvs` the only UV set, and drops the tangents that went with the old UVs.
    pub fn replace_uvs(&mut self, uvs: Vec<Option<[Vec2; 3]>>) {
        self.uv_sets = vec![uvs.into_iter().collect()];
        self.tangents = SparseColumn::default();
    }

    /// Returns the number of UV sets.
    pub fn uv_set_count(&self) -> usize {
        self.uv_sets.len()
    }

    /// Returns the material of a triangle.
    pub fn material(&self, part: Part) -> &Material {
        &self.materials[self.material_indices[part.index()] as usize]
    }

    /// Returns the triangles that have any area.
    pub fn parts_with_area(&self) -> impl Iterator<Item = Part> {
        self.mesh.parts().filter(|&part| self.mesh.area(part) > 0.0)
    }

    /// Returns the triangles on the limit surface, if `mesh` lies on a subdivision cage.
    pub fn limit_surface(&self) -> Option<Mesh> {
        if self.is_on_cage { self.posed_mesh() } else { None }
    }

    /// Returns the triangles as they are seen, if that is not at their rest positions.
    pub fn posed_mesh(&self) -> Option<Mesh> {
        Some(Mesh { points: self.pose.clone()?, triangles: self.mesh.triangles.clone() })
    }
}
