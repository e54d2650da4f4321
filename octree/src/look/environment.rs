//! The environment map that a look's surface mirrors.

use std::f32::consts::{PI, TAU};

use glam::{Mat3, Vec2, Vec3A};

use super::pyramid::MipPyramid;

/// The light that arrives from each direction.
#[derive(Clone, Debug, PartialEq)]
pub struct EnvironmentMap {
    /// The light by latitude and longitude, with +y at the top and −z in the middle.
    pub map: MipPyramid,
    /// The rotation from world space to the map's space.
    pub to_map: Mat3,
    /// The angle in radians that is added to the cone of every reflection.
    pub blur: f32,
}

impl EnvironmentMap {
    /// Returns the mean light from a cone around `direction` that is `angle` across.
    pub(super) fn mean_light(&self, direction: Vec3A, angle: f32) -> Vec3A {
        let in_map = (self.to_map * direction).normalize_or(Vec3A::Y);
        let u = 0.5 + libm::atan2f(in_map.x, -in_map.z) / TAU;
        let v = (libm::acosf(in_map.y.clamp(-1.0, 1.0)) / PI).min(1.0 - f32::EPSILON);
        let filter = self.map.trilinear_filter((angle + self.blur) / TAU);
        filter(Vec2::new(u, v).as_dvec2())
    }
}
