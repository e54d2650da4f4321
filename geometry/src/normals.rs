//! Smooth normals, for lighting and for fading paint. Lookups do not use them.

use std::collections::HashMap;

use glam::{DVec2, DVec3, Vec3};
use rayon::prelude::*;

use crate::{Mesh, Part};

/// Faces that meet at more than 45° keep their edge.
const CREASE_COSINE: f32 = std::f32::consts::FRAC_1_SQRT_2;
/// Enough for the pole of a fine sphere, and a bound on the time for a huge fan.
const MOST_FACES: usize = 512;

/// A normal for each corner of each triangle of a mesh.
pub struct SmoothNormals(Vec<[Vec3; 3]>);

impl SmoothNormals {
    /// Points in the same place count as one.
    pub fn new(mesh: &Mesh) -> Self {
        Self(smooth(mesh))
    }

    /// The unit normal where a triangle's second and third corners have these weights.
    #[inline]
    pub fn at(&self, part: Part, weights: DVec2) -> DVec3 {
        let [a, b, c] = self.0[part.index()];
        let weights = weights.as_vec2();
        (a + (b - a) * weights.x + (c - a) * weights.y).normalize_or(a).as_dvec3()
    }
}

fn smooth(mesh: &Mesh) -> Vec<[Vec3; 3]> {
    // Each point goes by the first that is in the same place.
    let mut firsts = HashMap::new();
    let first = |(number, point): (u32, &DVec3)| {
        *firsts.entry((point + 0.0).to_array().map(f64::to_bits)).or_insert(number)
    };
    let places: Vec<u32> = (0..).zip(&mesh.points).map(first).collect();
    let faces: Vec<Vec3> =
        mesh.parts().map(|part| mesh.area_normal(part).normalize_or_zero().as_vec3()).collect();
    let mut around = vec![Vec::new(); places.len()];
    for (triangle, face) in mesh.triangles.iter().zip(&faces) {
        triangle.iter().for_each(|&point| around[places[point as usize] as usize].push(*face));
    }
    let corners = |(triangle, own): (&[u32; 3], &Vec3)| {
        triangle.map(|point| {
            let near = around[places[point as usize] as usize].iter().take(MOST_FACES);
            near.filter(|normal| normal.dot(*own) > CREASE_COSINE).sum::<Vec3>().normalize_or(*own)
        })
    };
    mesh.triangles.par_iter().zip(&faces).map(corners).collect()
}
