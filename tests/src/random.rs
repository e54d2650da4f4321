//! Random directions, which keep a test from depending on the axes of the grid.

use std::f64::consts::TAU;

use fastrand::Rng;
use glam::{DVec2, DVec3};

/// Returns a unit vector that is uniformly distributed over the sphere.
pub fn direction(rng: &mut Rng) -> DVec3 {
    let height = rng.f64() * 2.0 - 1.0;
    let (sin, cos) = (TAU * rng.f64()).sin_cos();
    (DVec2::new(cos, sin) * (1.0 - height * height).sqrt()).extend(height)
}

/// Returns a random orthonormal frame, as a tangent, a bitangent and a normal.
pub fn frame(rng: &mut Rng) -> [DVec3; 3] {
    let normal = direction(rng);
    let tangent = normal.cross(direction(rng)).normalize();
    [tangent, normal.cross(tangent), normal]
}
