//! Detail maps, which add fine structure where the texture's own cells are magnified.

use glam::{DVec2, Vec2, Vec3A};

use super::pyramid::MipPyramid;

/// This fraction of the total weight is taken off each triplanar projection, so that most points
/// need only one or two projections.
const WEIGHT_CUTOFF: f32 = 0.12;

/// A repeating image that multiplies the colour or the reflectance.
#[derive(Clone, Debug, PartialEq)]
pub struct DetailMap {
    /// The factors, whose mean is 1.
    pub map: MipPyramid,
    /// The width of one repeat, in texture space.
    pub size: f32,
    /// Whether the map multiplies the reflectance instead of the colour.
    pub is_on_reflectance: bool,
    /// The name of one or two channels that shift the map, in repeats. Without them the map is
    /// triplanar.
    pub offset: Option<String>,
}

impl DetailMap {
    /// Returns the factor at `point`, for a footprint of `width`. With an `offset`, the map is
    /// projected only along the axis that the surface faces most.
    #[inline]
    pub(super) fn factor(
        &self,
        point: Vec3A,
        normal: Vec3A,
        width: f32,
        offset: Option<Vec2>,
    ) -> Vec3A {
        let log_size = self.map.log_size();
        let repeats_per_unit = 1.0 / self.size;
        let filter = self.map.trilinear_filter(width * repeats_per_unit);
        let point = point.as_dvec3() * f64::from(repeats_per_unit);
        // The image's rows run downward, and its texels stay square whatever its shape is.
        let row_scale = -f64::from(1 << log_size.x) / f64::from(1 << log_size.y);
        let projections = [
            DVec2::new(-point.z, point.y * row_scale),
            DVec2::new(point.x, -point.z * row_scale),
            DVec2::new(point.x, point.y * row_scale),
        ];
        if let Some(offset) = offset {
            return filter(projections[normal.abs().max_position()] + offset.as_dvec2());
        }
        // Blend the three projections by the fourth power of the normal.
        let weights = (normal * normal * normal * normal).max(Vec3A::splat(1e-20));
        let weights = (weights - WEIGHT_CUTOFF * weights.element_sum()).max(Vec3A::ZERO);
        let mut sum = Vec3A::ZERO;
        for (projection, weight) in projections.into_iter().zip(weights.to_array()) {
            if weight > 0.0 {
                sum += filter(projection) * weight;
            }
        }
        sum / weights.element_sum()
    }
}
