//! The tangent space of each triangle, which normal maps are relative to.
//!
//! A model's own normals and tangents are used where it has them. Elsewhere the normals are
//! smooth, and the tangents come from Morten Mikkelsen's MikkTSpace, which normal-map bakers use.

use glam::{DVec2, Mat3, Vec2, Vec3, Vec4};
use octex_geometry::{Mesh, Part, SmoothNormals};

use crate::data::Model;

/// The largest difference between two frames that count as the same.
const FLATNESS_TOLERANCE: f32 = 1e-5;

/// The tangent space at one corner of a triangle.
#[derive(Clone, Copy, PartialEq)]
struct CornerFrame {
    normal: Vec3,
    /// The tangent, with the sign of the bitangent in `w`.
    tangent: Vec4,
}

/// The tangent space at each corner of each triangle of a model.
pub struct TangentFrames {
    triangles: Vec<[CornerFrame; 3]>,
}

impl TangentFrames {
    /// Finds the frames of `model`. `uv_set` gives the UV set of each triangle's normal map.
    pub fn new(model: &Model, uv_set: impl Fn(Part) -> usize) -> Self {
        let limit_surface = model.limit_surface();
        let mesh = limit_surface.as_ref().unwrap_or(&model.mesh);
        let smooth_normals = SmoothNormals::new(mesh);
        let mut triangles =
            Vec::from_iter(mesh.parts().map(|part| initial_frames(model, &smooth_normals, part)));

        let without_tangents =
            model.parts_with_area().filter(|part| model.tangents.get(part.index()).is_none());
        let faces = Vec::from_iter(without_tangents.filter_map(|part| {
            Some(MikktspaceFace { part, uvs: *model.uvs(uv_set(part), part)? })
        }));
        if !faces.is_empty() {
            let mut geometry = MikktspaceGeometry { mesh, faces, frames: &mut triangles };
            let _cannot_fail = bevy_mikktspace::generate_tangents(&mut geometry);
        }
        Self { triangles }
    }

    /// Returns the matrix from tangent space to the model's space, at the point where a triangle's
    /// second and third corners have these barycentric weights.
    ///
    /// As MikkTSpace requires, the axes are interpolated and are not normalised again.
    #[inline]
    pub fn tangent_to_world(&self, part: Part, weights: DVec2) -> Mat3 {
        let [a, b, c] = &self.triangles[part.index()];
        let Vec2 { x, y } = weights.as_vec2();
        let normal = a.normal + (b.normal - a.normal) * x + (c.normal - a.normal) * y;
        let tangent =
            (a.tangent + (b.tangent - a.tangent) * x + (c.tangent - a.tangent) * y).truncate();
        let bitangent = normal.cross(tangent) * a.tangent.w.signum();
        Mat3::from_cols(tangent, bitangent, normal)
    }

    /// Returns whether a triangle has the same frame all over.
    #[inline]
    pub fn is_flat(&self, part: Part) -> bool {
        let [first, others @ ..] = &self.triangles[part.index()];
        others.iter().all(|other| {
            first.normal.abs_diff_eq(other.normal, FLATNESS_TOLERANCE)
                && first.tangent.abs_diff_eq(other.tangent, FLATNESS_TOLERANCE)
        })
    }
}

/// Returns a triangle's frames before MikkTSpace runs. Where the model gives no tangents, they are
/// arbitrary directions that are perpendicular to the normals.
fn initial_frames(model: &Model, smooth_normals: &SmoothNormals, part: Part) -> [CornerFrame; 3] {
    let normals = match model.normals.get(part.index()) {
        Some(&normals) => normals,
        None => [DVec2::ZERO, DVec2::X, DVec2::Y]
            .map(|corner| smooth_normals.interpolate(part, corner).as_vec3()),
    };
    let normals = normals.map(|normal| normal.normalize_or(Vec3::Z));
    let tangents = match model.tangents.get(part.index()) {
        Some(&tangents) => tangents,
        None => normals.map(|normal| normal.any_orthonormal_vector().extend(1.0)),
    };
    [0, 1, 2].map(|corner| CornerFrame { normal: normals[corner], tangent: tangents[corner] })
}

/// A triangle that has UVs but no tangents.
struct MikktspaceFace {
    part: Part,
    uvs: [Vec2; 3],
}

/// The triangles that need tangents, in the form that MikkTSpace reads and writes.
struct MikktspaceGeometry<'a> {
    mesh: &'a Mesh,
    faces: Vec<MikktspaceFace>,
    /// The frames of all of the model's triangles.
    frames: &'a mut [[CornerFrame; 3]],
}

impl bevy_mikktspace::Geometry for MikktspaceGeometry<'_> {
    fn num_faces(&self) -> usize {
        self.faces.len()
    }

    fn num_vertices_of_face(&self, _face: usize) -> usize {
        3
    }

    fn position(&self, face: usize, corner: usize) -> [f32; 3] {
        self.mesh.corners(self.faces[face].part)[corner].as_vec3().into()
    }

    fn normal(&self, face: usize, corner: usize) -> [f32; 3] {
        self.frames[self.faces[face].part.index()][corner].normal.into()
    }

    fn tex_coord(&self, face: usize, corner: usize) -> [f32; 2] {
        self.faces[face].uvs[corner].into()
    }

    fn set_tangent(
        &mut self,
        space: Option<bevy_mikktspace::TangentSpace>,
        face: usize,
        corner: usize,
    ) {
        let Some(space) = space else { return };
        let tangent = Vec4::from(space.tangent_encoded());
        if tangent.is_finite() {
            self.frames[self.faces[face].part.index()][corner].tangent = tangent;
        }
    }
}
