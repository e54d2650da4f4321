//! The functions at the leaves of a CSG tree.

use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::estimate::RangeEstimate;
use super::quadric::Quadric;
use super::region::QueryRegion;
use super::samples::Samples;

/// The limit on the steps of Newton's method. The limit is high because each step only halves the
/// distance to a thin tube, until the point is close to the tube.
const MAX_NEWTON_STEPS: usize = 48;

/// One continuous function, which is negative inside its solid:
///
/// ```text
/// gain × (quadric + samples) + Σ amount × min(region, 0)²
/// ```
///
/// The sum runs over the perturbations.
#[derive(Clone, Debug)]
pub(super) struct CsgPrimitive {
    pub quadric: Quadric,
    /// A grid that is added to the quadric. It is placed in the quadric's local frame.
    pub samples: Option<Arc<Samples>>,
    /// The factor that makes the value roughly a distance. A negative gain swaps inside and
    /// outside.
    pub gain: f64,
    pub perturbations: Vec<QuadricPerturbation>,
}

/// A smooth bump or dent, which changes a primitive only where a quadric is negative.
#[derive(Clone, Copy, Debug)]
pub(super) struct QuadricPerturbation {
    pub region: Quadric,
    /// The factor by which the square of `region` is added to the primitive.
    pub amount: f64,
}

impl CsgPrimitive {
    /// Moves the primitive by the transformation whose inverse is `inverse`. That transformation
    /// multiplies lengths by about `scale`.
    pub fn transform(&mut self, inverse: &DAffine3, scale: f64) {
        self.quadric.to_local *= *inverse;
        for perturbation in &mut self.perturbations {
            perturbation.region.to_local *= *inverse;
        }
        self.scale_value(scale);
    }

    /// Multiplies the function by `factor`.
    pub fn scale_value(&mut self, factor: f64) {
        self.gain *= factor;
        for perturbation in &mut self.perturbations {
            perturbation.amount *= factor;
        }
    }

    /// Returns the quadric, if the primitive has no samples and no perturbations.
    #[inline]
    pub fn as_quadric(&self) -> Option<&Quadric> {
        (self.samples.is_none() && self.perturbations.is_empty()).then_some(&self.quadric)
    }

    /// Returns the value and the gradient at `point`.
    #[inline]
    pub fn evaluate(&self, point: DVec3) -> (f64, DVec3) {
        self.evaluate_with(point, Samples::evaluate)
    }

    /// Returns the value at `point`.
    #[inline]
    pub fn value(&self, point: DVec3) -> f64 {
        let (value, _) = self.evaluate(point);
        value
    }

    /// Returns the gradient at `point`.
    #[inline]
    pub fn gradient(&self, point: DVec3) -> DVec3 {
        let (_, gradient) = self.evaluate(point);
        gradient
    }

    /// Returns the gradient to shade with, which does not show the cells of the samples.
    pub fn smooth_gradient(&self, point: DVec3) -> DVec3 {
        let (_, gradient) =
            self.evaluate_with(point, |samples, local| (0.0, samples.smooth_gradient(local)));
        gradient
    }

    /// Returns the value and the gradient at `point`, reading any samples with `evaluate_samples`.
    #[inline]
    fn evaluate_with(
        &self,
        point: DVec3,
        evaluate_samples: impl Fn(&Samples, DVec3) -> (f64, DVec3),
    ) -> (f64, DVec3) {
        let (mut value, mut gradient) = self.quadric.evaluate(point);
        if let Some(samples) = &self.samples {
            let to_local = &self.quadric.to_local;
            let (sample, local_gradient) =
                evaluate_samples(samples, to_local.transform_point3(point));
            value += sample;
            gradient += to_local.matrix3.transpose() * local_gradient;
        }
        value *= self.gain;
        gradient *= self.gain;
        for QuadricPerturbation { region, amount } in &self.perturbations {
            let (depth, depth_gradient) = region.evaluate(point);
            if depth < 0.0 {
                value += amount * depth * depth;
                gradient += 2.0 * amount * depth * depth_gradient;
            }
        }
        (value, gradient)
    }

    /// Returns a conservative estimate of the function over `region`.
    #[inline]
    pub fn estimate(&self, region: &QueryRegion) -> RangeEstimate {
        let mut sum = self.quadric.estimate(region);
        if let Some(samples) = &self.samples {
            let to_local = &self.quadric.to_local;
            let half_extent = region.transformed_half_extent(&to_local.matrix3);
            let local = samples.estimate(to_local.transform_point3(region.centre), half_extent);
            let gradient = to_local.matrix3.transpose() * local.gradient;
            sum = sum + RangeEstimate { gradient, ..local };
        }
        sum = sum.scaled(self.gain);
        for perturbation in &self.perturbations {
            let depth = perturbation.region.estimate(region).tightened(region);
            if depth.min < 0.0 {
                sum = sum + depth.squared_where_negative().scaled(perturbation.amount);
            }
        }
        sum.tightened(region)
    }

    /// Moves `point` to within `precision` of the primitive's surface by Newton's method, and
    /// returns the new point with its normal.
    ///
    /// The search fails once the point leaves `cube`, enlarged about its centre by `cube_scale`.
    pub fn project_onto_surface(
        &self,
        mut point: DVec3,
        precision: f64,
        cube: &QueryRegion,
        cube_scale: f64,
    ) -> Option<(DVec3, DVec3)> {
        for _ in 0..MAX_NEWTON_STEPS {
            let (value, gradient) = self.evaluate(point);
            let normal = gradient.try_normalize()?;
            let distance = value / gradient.dot(normal);
            point -= normal * distance;
            if (point - cube.centre).abs().cmpgt(cube.half_extent * cube_scale).any() {
                return None;
            }
            if distance.abs() < precision {
                return Some((point, normal));
            }
        }
        None
    }
}
