//! The tangent space of each triangle, which normal maps are relative to.

use glam::{DVec2, Mat3, Vec2, Vec3, Vec4};
use octex_geometry::{Mesh, Part, SmoothNormals};

use crate::model::Model;

#[derive(Clone, Copy, PartialEq)]
struct TangentFrame {
    normal: Vec3,
    /// With the sign of the bitangent.
    tangent: Vec4,
}

/// A frame for each corner of each triangle.
pub struct TangentFrames(Vec<[TangentFrame; 3]>);

/// The triangles whose tangents are worked out, as MikkTSpace wants them.
struct Unframed<'a> {
    mesh: &'a Mesh,
    faces: Vec<(Part, [Vec2; 3])>,
    frames: &'a mut [[TangentFrame; 3]],
}

impl TangentFrames {
    /// The model's own normals and tangents, or else smooth normals and Mikkelsen's tangents, which
    /// bakers use. `uv_set` gives the set that a triangle's normal map is laid by.
    pub fn new(model: &Model, uv_set: impl Fn(Part) -> usize) -> Self {
        let smooth_shape = model.smooth_shape();
        let mesh = smooth_shape.as_ref().unwrap_or(&model.mesh);
        let smooth = SmoothNormals::new(mesh);
        let frames = mesh.parts().map(|part| {
            let worked_out = || {
                [DVec2::ZERO, DVec2::X, DVec2::Y].map(|corner| smooth.at(part, corner).as_vec3())
            };
            let normals = model
                .normals
                .get(part.index())
                .copied()
                .unwrap_or_else(worked_out)
                .map(|normal| normal.normalize_or(Vec3::Z));
            let tangents = model
                .tangents
                .get(part.index())
                .copied()
                .unwrap_or(normals.map(|normal| normal.any_orthonormal_vector().extend(1.0)));
            [0, 1, 2]
                .map(|corner| TangentFrame { normal: normals[corner], tangent: tangents[corner] })
        });
        let mut frames = Vec::from_iter(frames);
        let untold = model.parts().filter(|part| model.tangents.get(part.index()).is_none());
        let faces =
            Vec::from_iter(untold.filter_map(|part| Some((part, *model.uvs(uv_set(part), part)?))));
        if !faces.is_empty() {
            let _cannot_fail = bevy_mikktspace::generate_tangents(&mut Unframed {
                mesh,
                faces,
                frames: &mut frames,
            });
        }
        Self(frames)
    }

    /// From tangent space to the model's, where a triangle's second and third corners have these
    /// weights. As in MikkTSpace, the axes are interpolated and not made unit again.
    #[inline]
    pub fn at(&self, part: Part, weights: DVec2) -> Mat3 {
        let [a, b, c] = &self.0[part.index()];
        let Vec2 { x, y } = weights.as_vec2();
        let normal = a.normal + (b.normal - a.normal) * x + (c.normal - a.normal) * y;
        let tangent =
            (a.tangent + (b.tangent - a.tangent) * x + (c.tangent - a.tangent) * y).truncate();
        Mat3::from_cols(tangent, normal.cross(tangent) * a.tangent.w.signum(), normal)
    }

    /// Whether a triangle has one frame all over.
    pub fn is_flat(&self, part: Part) -> bool {
        let [a, others @ ..] = &self.0[part.index()];
        others
            .iter()
            .all(|b| a.normal.abs_diff_eq(b.normal, 1e-5) && a.tangent.abs_diff_eq(b.tangent, 1e-5))
    }
}

impl bevy_mikktspace::Geometry for Unframed<'_> {
    fn num_faces(&self) -> usize {
        self.faces.len()
    }

    fn num_vertices_of_face(&self, _: usize) -> usize {
        3
    }

    fn position(&self, face: usize, corner: usize) -> [f32; 3] {
        self.mesh.corners(self.faces[face].0)[corner].as_vec3().into()
    }

    fn normal(&self, face: usize, corner: usize) -> [f32; 3] {
        self.frames[self.faces[face].0.index()][corner].normal.into()
    }

    fn tex_coord(&self, face: usize, corner: usize) -> [f32; 2] {
        self.faces[face].1[corner].into()
    }

    fn set_tangent(
        &mut self,
        space: Option<bevy_mikktspace::TangentSpace>,
        face: usize,
        corner: usize,
    ) {
        if let Some(tangent) = space
            .map(|space| Vec4::from(space.tangent_encoded()))
            .filter(|tangent| tangent.is_finite())
        {
            self.frames[self.faces[face].0.index()][corner].tangent = tangent;
        }
    }
}
