//! Smooth normals, for lighting and for fading paint. Lookups do not use them.

use std::collections::HashMap;

use glam::{DVec2, DVec3, Vec3};
use rayon::prelude::*;

use crate::{Mesh, Part};

/// Faces that meet at more than 45° keep their edge.
const CREASE_COSINE: f64 = std::f64::consts::FRAC_1_SQRT_2;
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
        let ([a, b, c], weights) = (self.0[part.index()], weights.as_vec2());
        (a + (b - a) * weights.x + (c - a) * weights.y).normalize_or(a).as_dvec3()
    }
}

fn smooth(mesh: &Mesh) -> Vec<[Vec3; 3]> {
    let key = |point: DVec3| (point + 0.0).to_array().map(f64::to_bits);
    let mut around = HashMap::<_, Vec<Part>>::new();
    for part in mesh.parts() {
        mesh.corners(part)
            .into_iter()
            .for_each(|corner| around.entry(key(corner)).or_default().push(part));
    }
    let faces: Vec<DVec3> =
        mesh.parts().map(|part| mesh.area_normal(part).normalize_or_zero()).collect();
    let corners = |(number, own): (usize, &DVec3)| {
        mesh.corners(Part(number as u32)).map(|corner| {
            let near = around[&key(corner)].iter().take(MOST_FACES).map(|part| faces[part.index()]);
            near.filter(|normal| normal.dot(*own) > CREASE_COSINE)
                .sum::<DVec3>()
                .normalize_or(*own)
                .as_vec3()
        })
    };
    faces.par_iter().enumerate().map(corners).collect()
}
