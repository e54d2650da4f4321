//! Shading normals, which light a mesh and fade paint at glancing angles. Lookups do not use them.

use std::collections::HashMap;

use glam::{DVec2, DVec3, Vec3};
use rayon::prelude::*;

use super::Mesh;
use crate::pieces::Part;

/// The cosine of 45°. Faces that meet at a larger angle keep a sharp edge.
const CREASE_COSINE: f32 = std::f32::consts::FRAC_1_SQRT_2;

/// The largest number of faces that are considered around one vertex. This is enough for the pole
/// of a fine sphere, and it bounds the time that a huge fan takes.
const MAX_FACES_PER_VERTEX: usize = 512;

/// A shading normal for each corner of each triangle of a mesh.
pub struct SmoothNormals {
    corner_normals: Vec<[Vec3; 3]>,
}

impl SmoothNormals {
    /// Gives each corner the mean normal of the faces around its vertex, leaving out the faces
    /// across a crease. Points at the same position count as one vertex.
    pub fn new(mesh: &Mesh) -> Self {
        let welded = weld(&mesh.points);
        let vertex_of = |point: u32| welded[point as usize] as usize;
        let face_normals: Vec<Vec3> =
            mesh.parts().map(|part| mesh.area_normal(part).normalize_or_zero().as_vec3()).collect();

        let mut normals_around = vec![Vec::new(); welded.len()];
        for (triangle, &face_normal) in mesh.triangles.iter().zip(&face_normals) {
            for &point in triangle {
                normals_around[vertex_of(point)].push(face_normal);
            }
        }

        let corner_normal = |point: u32, face_normal: Vec3| {
            normals_around[vertex_of(point)]
                .iter()
                .take(MAX_FACES_PER_VERTEX)
                .filter(|neighbour| neighbour.dot(face_normal) > CREASE_COSINE)
                .sum::<Vec3>()
                .normalize_or(face_normal)
        };
        let faces = mesh.triangles.par_iter().zip(&face_normals);
        let corner_normals = faces
            .map(|(triangle, &face_normal)| triangle.map(|point| corner_normal(point, face_normal)))
            .collect();
        Self { corner_normals }
    }

    /// Returns the unit normal at the point of a triangle where its second and third corners have
    /// the given barycentric `weights`.
    #[inline]
    pub fn interpolate(&self, part: Part, weights: DVec2) -> DVec3 {
        let [a, b, c] = self.corner_normals[part.index()];
        let weights = weights.as_vec2();
        (a + (b - a) * weights.x + (c - a) * weights.y).normalize_or(a).as_dvec3()
    }
}

/// Returns, for each point, the index of the first point that has the same position.
fn weld(points: &[DVec3]) -> Vec<u32> {
    let mut first_by_position = HashMap::new();
    let first_index = |(index, point): (u32, &DVec3)| {
        // Adding zero turns −0 into +0, so that equal positions have equal bits.
        let position = (point + 0.0).to_array().map(f64::to_bits);
        *first_by_position.entry(position).or_insert(index)
    };
    (0..).zip(points).map(first_index).collect()
}
