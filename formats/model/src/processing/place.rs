//! Appends an instance of a polygon mesh to a model, as triangles in world space.

use std::hash::Hasher;
use std::ops::Range;

use glam::{DAffine3, DVec3, Mat3, Vec3, Vec4};
use octex_octree::{DataError, DataResult};

use super::triangulate::triangulate;
use crate::data::{
    MAX_POINTS, MAX_TRIANGLES, Model, NamedRun, PolygonFace, PolygonMesh, PtexTriangle,
    SparseColumn, check_point,
};

/// One appearance of a mesh in a model.
pub(crate) struct MeshInstance<'a> {
    /// The transform from the mesh's points to where they are seen.
    pub to_world: DAffine3,
    /// The transform from the mesh's rest positions, or else its points, to where it is textured.
    pub rest_to_world: DAffine3,
    /// The names that select the whole instance. Each face has its group's names too.
    pub names: &'a [String],
}

impl<'a> MeshInstance<'a> {
    /// Makes an instance that has the same transform at rest as when it is seen.
    pub fn new(to_world: DAffine3, names: &'a [String]) -> Self {
        Self { to_world, rest_to_world: to_world, names }
    }
}

/// Appends an instance of `mesh`, which must have been through `prepare_mesh`, to `model`.
pub(crate) fn place_mesh(
    model: &mut Model,
    mesh: &PolygonMesh,
    instance: &MeshInstance,
) -> DataResult<()> {
    if model.mesh.triangles.len() + mesh.triangle_count() > MAX_TRIANGLES
        || model.mesh.points.len() + mesh.points.len() > MAX_POINTS
    {
        let cause = format!("the model is past the limit of {MAX_TRIANGLES} triangles");
        return Err(DataError::invalid(cause));
    }
    let first_point = model.mesh.points.len() as u32;
    append_points(model, mesh, instance)?;
    let uv_set_count = model.uv_sets.len().max(1 + mesh.extra_uvs.len());
    model.uv_sets.resize_with(uv_set_count, SparseColumn::default);

    let is_mirrored = instance.rest_to_world.matrix3.determinant() < 0.0;
    let mut appender = FaceAppender {
        first_point,
        first_ptex_face: model.ptex_face_count,
        reverses_winding: is_mirrored != mesh.is_left_handed,
        // The file's normals belong to the pose, so they say nothing about other rest positions.
        frame_transform: mesh.rest.is_none().then(|| FrameTransform::new(&instance.to_world)),
        model,
        mesh,
    };
    let mut group = None;
    for (face_index, (face, corners)) in mesh.faces_with_corners().enumerate() {
        if group != Some(face.group) {
            group = Some(face.group);
            appender.start_group(face_index, face, instance.names);
        }
        appender.append_face(face_index, face, corners);
    }
    model.ptex_face_count += mesh.ptex.as_ref().map_or(0, |layout| layout.face_count);
    Ok(())
}

/// Appends the mesh's rest positions to the model, and its pose if the model has a pose.
fn append_points(model: &mut Model, mesh: &PolygonMesh, instance: &MeshInstance) -> DataResult<()> {
    // The first mesh with rest positions gives the model a pose. The earlier meshes are at rest.
    if let (Some(rest), None) = (&mesh.rest, &model.pose) {
        model.pose = Some(model.mesh.points.clone());
        model.is_on_cage = !rest.is_authored;
    }
    if let Some(pose) = &mut model.pose {
        append_transformed(pose, &mesh.points, &instance.to_world)?;
    }
    let rest_points = mesh.rest.as_ref().map_or(&mesh.points, |rest| &rest.points);
    append_transformed(&mut model.mesh.points, rest_points, &instance.rest_to_world)
}

fn append_transformed(
    output: &mut Vec<DVec3>,
    points: &[DVec3],
    transform: &DAffine3,
) -> DataResult<()> {
    for &point in points {
        output.push(check_point(transform.transform_point3(point))?);
    }
    Ok(())
}

/// Appends the faces of one instance, whose points are already in the model.
struct FaceAppender<'a> {
    model: &'a mut Model,
    mesh: &'a PolygonMesh,
    /// The model's index of the mesh's first point.
    first_point: u32,
    /// The model's number for the first Ptex face of the current group.
    first_ptex_face: u32,
    /// Whether the corners must be reversed to run anticlockwise when they are seen from outside.
    reverses_winding: bool,
    /// The transform of normals and tangents, or `None` if they are dropped.
    frame_transform: Option<FrameTransform>,
}

impl FaceAppender<'_> {
    /// Starts a run of names at `face`. Each group also counts as a mesh that may have its own
    /// Ptex file.
    fn start_group(&mut self, face_index: usize, face: &PolygonFace, instance_names: &[String]) {
        self.model.named_runs.push(NamedRun {
            first_triangle: self.model.mesh.triangles.len(),
            names: [instance_names, self.mesh.group_names(face)].concat(),
        });
        if let Some(layout) = &self.mesh.ptex {
            self.first_ptex_face = self.model.ptex_face_count + layout.polygons[face_index].face;
            self.model.first_ptex_faces.push(self.first_ptex_face);
        }
    }

    fn append_face(&mut self, face_index: usize, face: &PolygonFace, corners: Range<usize>) {
        let points = &self.mesh.corner_points[corners.clone()];
        self.model.topology_hash.write_usize(points.len());
        for &point in points {
            self.model.topology_hash.write_u32(self.first_point + point);
        }
        if face.is_hole {
            return;
        }
        // A face that is already a triangle needs no allocation.
        let triangulation = (points.len() != 3).then(|| {
            let position = |&point| self.model.mesh.points[(self.first_point + point) as usize];
            triangulate(&Vec::from_iter(points.iter().map(position)))
        });
        for &[a, b, c] in triangulation.as_deref().unwrap_or(&[[0, 1, 2]]) {
            let triangle = if self.reverses_winding { [a, c, b] } else { [a, b, c] };
            self.append_triangle(face_index, face, triangle.map(|corner| corners.start + corner));
        }
    }

    /// Appends the triangle between three of the mesh's corners, with all of its attributes.
    fn append_triangle(&mut self, face_index: usize, face: &PolygonFace, corners: [usize; 3]) {
        let mesh = self.mesh;
        let model = &mut *self.model;
        let triangle = model.mesh.triangles.len();
        model
            .mesh
            .triangles
            .push(corners.map(|corner| self.first_point + mesh.corner_points[corner]));
        model.material_indices.push(face.material);
        model.colours.set(triangle, mesh.colours.triangle(corners));
        for (model_uvs, mesh_uvs) in model.uv_sets.iter_mut().zip(mesh.uv_sets()) {
            model_uvs.set(triangle, mesh_uvs.triangle(corners));
        }
        if let Some(layout) = &mesh.ptex {
            let polygon = layout.polygons[face_index];
            let coordinates = PtexTriangle {
                face: model.ptex_face_count + polygon.face,
                first_face_of_mesh: self.first_ptex_face,
                corners: corners.map(|corner| layout.corners[corner]),
                twist: polygon.twist,
            };
            model.ptex_triangles.set(triangle, Some(coordinates));
        }
        if let Some(transform) = &self.frame_transform
            && let Some(normals) = mesh.normals.triangle(corners)
        {
            model.normals.set(triangle, Some(normals.map(|normal| transform.normal(normal))));
            if let Some(tangents) = mesh.tangents.triangle(corners) {
                let tangents = tangents.map(|tangent| transform.tangent(tangent));
                model.tangents.set(triangle, Some(tangents));
            }
        }
    }
}

/// Moves normals and tangents into world space.
struct FrameTransform {
    matrix: Mat3,
    inverse_transpose: Mat3,
}

impl FrameTransform {
    fn new(to_world: &DAffine3) -> Self {
        let matrix = to_world.matrix3.as_mat3();
        Self { matrix, inverse_transpose: matrix.inverse().transpose() }
    }

    fn normal(&self, normal: Vec3) -> Vec3 {
        (self.inverse_transpose * normal).normalize_or_zero()
    }

    /// Moves a tangent. A mirror also flips the sign of the bitangent, which is in `w`.
    fn tangent(&self, tangent: Vec4) -> Vec4 {
        let direction = (self.matrix * tangent.truncate()).normalize_or_zero();
        direction.extend(tangent.w * self.matrix.determinant().signum())
    }
}
