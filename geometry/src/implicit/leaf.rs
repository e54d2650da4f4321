//! One smooth function: a quadric or sampled numbers, plus any perturbations.

use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::Samples;
use super::quadric::{Estimate, Quadric, Region};

/// Newton's method halves the distance to a thin tube at each step, until it is close.
const MOST_STEPS: usize = 48;

/// Negative inside.
#[derive(Clone, Debug)]
pub(super) struct Leaf {
    pub quadric: Quadric,
    /// They are added to the quadric, and lie in its own frame.
    pub samples: Option<Arc<Samples>>,
    /// It makes the value about a distance, and is negative where inside and outside are swapped.
    pub gain: f64,
    /// Each adds its square, times this much, where it is negative.
    pub perturbations: Vec<(Quadric, f64)>,
}

impl Leaf {
    pub fn transform(&mut self, inverse: &DAffine3, scale: f64) {
        self.quadric.to_own *= *inverse;
        self.perturbations.iter_mut().for_each(|(quadric, _)| quadric.to_own *= *inverse);
        self.scale(scale);
    }

    pub fn scale(&mut self, factor: f64) {
        self.gain *= factor;
        self.perturbations.iter_mut().for_each(|(_, amount)| *amount *= factor);
    }

    pub fn as_quadric(&self) -> Option<&Quadric> {
        (self.samples.is_none() && self.perturbations.is_empty()).then_some(&self.quadric)
    }

    /// The value and the gradient.
    #[inline]
    pub fn at(&self, point: DVec3) -> (f64, DVec3) {
        self.with_samples(point, Samples::at)
    }

    /// The gradient to light it by.
    pub fn smooth_gradient(&self, point: DVec3) -> DVec3 {
        self.with_samples(point, |samples, own| (0.0, samples.smooth_gradient(own))).1
    }

    #[inline]
    fn with_samples(
        &self,
        point: DVec3,
        sample: impl Fn(&Samples, DVec3) -> (f64, DVec3),
    ) -> (f64, DVec3) {
        let (mut value, mut gradient) = self.quadric.at(point);
        let to_own = &self.quadric.to_own;
        if let Some(samples) = &self.samples {
            let (number, slope) = sample(samples, to_own.transform_point3(point));
            value = value + number;
            gradient = gradient + to_own.matrix3.transpose() * slope;
        }
        value = value * self.gain;
        gradient = gradient * self.gain;
        for (quadric, amount) in &self.perturbations {
            let (depth, slope) = quadric.at(point);
            if depth < 0.0 {
                value += amount * depth * depth;
                gradient += 2.0 * amount * depth * slope;
            }
        }
        (value, gradient)
    }

    #[inline]
    pub fn estimate(&self, region: &Region) -> Estimate {
        let mut sum = self.quadric.estimate(region);
        let to_own = &self.quadric.to_own;
        if let Some(samples) = &self.samples {
            let half = region.half_through(&to_own.matrix3);
            let own = samples.estimate(to_own.transform_point3(region.centre), half);
            sum = added(
                &sum,
                &Estimate { gradient: to_own.matrix3.transpose() * own.gradient, ..own },
            );
        }
        sum = sum.scaled(self.gain);
        for (quadric, amount) in &self.perturbations {
            let inner = quadric.estimate(region).tightened(region);
            if inner.low < 0.0 {
                sum = added(&sum, &squared_where_negative(&inner).scaled(*amount));
            }
        }
        sum.tightened(region)
    }

    /// A point within `precision` of its surface, and the normal there, by Newton's method. It gives
    /// up once it is further than `reach` from the centre of `cube` along an axis, in half sides.
    pub fn settle(
        &self,
        mut point: DVec3,
        precision: f64,
        cube: &Region,
        reach: f64,
    ) -> Option<(DVec3, DVec3)> {
        for _ in 0..MOST_STEPS {
            let (value, gradient) = self.at(point);
            let normal = gradient.try_normalize()?;
            let distance = value / gradient.dot(normal);
            point -= normal * distance;
            if (point - cube.centre).abs().cmpgt(cube.half * reach).any() {
                return None;
            }
            if distance.abs() < precision {
                return Some((point, normal));
            }
        }
        None
    }
}

#[inline]
fn added(a: &Estimate, b: &Estimate) -> Estimate {
    Estimate {
        value: a.value + b.value,
        gradient: a.gradient + b.gradient,
        bend: a.bend + b.bend,
        low: a.low + b.low,
        high: a.high + b.high,
    }
}

/// The second derivative of min(x, 0)² is at most 2, which bounds what its tangent leaves out.
fn squared_where_negative(inner: &Estimate) -> Estimate {
    let depth = inner.value.min(0.0);
    let stray = (inner.high - inner.value).max(inner.value - inner.low);
    Estimate {
        value: depth * depth,
        gradient: 2.0 * depth * inner.gradient,
        bend: stray * stray - 2.0 * depth * inner.bend,
        low: inner.high.min(0.0).powi(2),
        high: inner.low * inner.low,
    }
}
