//! What each map that is linked to a texture gives at a point.

use std::f32::consts::{PI, TAU};

use glam::{DVec2, Vec2, Vec3A};

use super::{Contour, DetailMap, Environment};

/// Of a projection's weight, this much is dropped, so that most points need only one or two.
const LEAST_WEIGHT: f32 = 0.12;

impl DetailMap {
    /// The factor at `point`, for a footprint of `width`. With an `offset` it is projected along the
    /// one axis that the surface faces most.
    #[inline]
    pub(super) fn factor(
        &self,
        point: Vec3A,
        normal: Vec3A,
        width: f32,
        offset: Option<Vec2>,
    ) -> Vec3A {
        let bits = self.map.bits();
        let repeats = 1.0 / self.size;
        let filter = self.map.filter(width * repeats);
        let point = point.as_dvec3() * f64::from(repeats);
        let down = -f64::from(1 << bits.x) / f64::from(1 << bits.y);
        let places = [
            DVec2::new(-point.z, point.y * down),
            DVec2::new(point.x, -point.z * down),
            DVec2::new(point.x, point.y * down),
        ];
        if let Some(offset) = offset {
            return filter(places[normal.abs().max_position()] + offset.as_dvec2());
        }
        let weights = (normal * normal * normal * normal).max(Vec3A::splat(1e-20));
        let weights = (weights - LEAST_WEIGHT * weights.element_sum()).max(Vec3A::ZERO);
        let mut sum = Vec3A::ZERO;
        for (place, weight) in places.into_iter().zip(weights.to_array()) {
            if weight > 0.0 {
                sum += filter(place) * weight;
            }
        }
        sum / weights.element_sum()
    }
}

impl Contour {
    /// How much of its coverage is taken for a footprint of `width`. Once a pixel is larger than its
    /// finest detail, the mean of its distances says nothing of thin strokes.
    #[inline]
    pub(super) fn farness(&self, width: f32) -> f32 {
        (width / self.detail - 0.5).clamp(0.0, 1.0)
    }

    /// Whether a pixel with this distance may hold some of the edge. It allows for a distance that
    /// changes four times as fast as it should.
    #[inline]
    pub(super) fn may_cross(&self, distance: f32, width: f32) -> bool {
        self.farness(width) < 1.0 && (distance - 0.5).abs() * self.detail < self.width * width / 4.0
    }

    /// The share of a pixel that is inside, if the distance changes by `step` from one to the next.
    #[inline]
    pub(super) fn share(&self, [distance, coverage]: [f32; 2], step: f32, width: f32) -> f32 {
        let sharp = (0.5 + (distance - 0.5) / (self.width * step).max(1e-20)).clamp(0.0, 1.0);
        sharp + (coverage - sharp) * self.farness(width)
    }
}

impl Environment {
    /// The mean light from a cone of `angle` across, about `direction`.
    pub(super) fn light(&self, direction: Vec3A, angle: f32) -> Vec3A {
        let own = (self.to_map * direction).normalize_or(Vec3A::Y);
        let down = (libm::acosf(own.y.clamp(-1.0, 1.0)) / PI).min(1.0 - f32::EPSILON);
        let across = 0.5 + libm::atan2f(own.x, -own.z) / TAU;
        self.map.filter((angle + self.blur) / TAU)(Vec2::new(across, down).as_dvec2())
    }
}
