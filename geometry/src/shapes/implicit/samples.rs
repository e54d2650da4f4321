//! A function that is given by a grid of samples, such as a height map or a volume.

use glam::{DVec2, DVec3, IVec3, UVec3};

use super::estimate::RangeEstimate;
use super::lattice::{for_each_position, linear_index};
use super::min_max_pyramid::MinMaxPyramid;

/// A three-dimensional grid of numbers, which is interpolated trilinearly.
///
/// The samples are one unit apart, and the first sample is at the origin. The samples on the
/// grid's faces extend outwards for ever.
#[derive(Debug)]
pub struct Samples {
    size: IVec3,
    values: Vec<f32>,
    pyramid: MinMaxPyramid,
}

impl Samples {
    /// Fills a grid by calling `sample` with each position. The grid must have at least one sample
    /// along each axis, and every sample must be finite.
    pub fn new(size: UVec3, sample: impl Fn(UVec3) -> f32) -> Self {
        let size = size.as_ivec3().max(IVec3::ONE);
        let mut values = Vec::new();
        for_each_position(IVec3::ZERO, size - 1, |position| {
            values.push(sample(position.as_uvec3()))
        });
        let pyramid = MinMaxPyramid::new(&values, size);
        Self { size, values, pyramid }
    }

    /// Returns the cell that holds `point`. Cell `n` lies between samples `n` and `n + 1`. One
    /// unbounded cell lies beyond each end of an axis, unless that axis has a single sample.
    #[inline]
    fn cell_at(&self, point: DVec3) -> IVec3 {
        // The conversion rounds towards zero, so the shift makes it round down from −1 upwards.
        let cell = (point + 1.0).as_ivec3().max(IVec3::ZERO) - 1;
        cell.clamp((1 - self.size).signum(), self.size - 1)
    }

    /// Returns the samples at the corners of a cell. The lowest bit of a corner's index is x.
    #[inline]
    fn corner_values(&self, cell: IVec3) -> [f64; 8] {
        let low = cell.max(IVec3::ZERO);
        let high = (cell + 1).min(self.size - 1);
        let first = linear_index(low, self.size);
        let [x, y, z] = IVec3::AXES.map(|axis| linear_index((high - low) * axis, self.size));
        [0, x, y, x + y, z, x + z, y + z, x + y + z]
            .map(|offset| self.values[first + offset].into())
    }

    /// Returns the value and the gradient at `point`.
    #[inline]
    pub(super) fn evaluate(&self, point: DVec3) -> (f64, DVec3) {
        let cell = self.cell_at(point);
        let corners = self.corner_values(cell);
        let fraction = point - cell.as_dvec3();

        // Interpolating along x gives (value, ∂/∂x) on each of four edges.
        let edges = [0, 2, 4, 6].map(|corner| {
            let slope = corners[corner + 1] - corners[corner];
            DVec2::new(corners[corner] + slope * fraction.x, slope)
        });
        // Interpolating along y gives (value, ∂/∂x, ∂/∂y) on each of two faces.
        let [near, far] = [0, 2].map(|edge| {
            let slope = edges[edge + 1] - edges[edge];
            (edges[edge] + slope * fraction.y).extend(slope.x)
        });
        // Interpolating along z gives the same three numbers at the point.
        let [value, x_slope, y_slope] = (near + (far - near) * fraction.z).to_array();
        (value, DVec3::new(x_slope, y_slope, far.x - near.x))
    }

    /// Returns a gradient from central differences, which is continuous across the walls of cells.
    pub(super) fn smooth_gradient(&self, point: DVec3) -> DVec3 {
        let difference = |axis: DVec3| {
            let (ahead, _) = self.evaluate(point + axis / 2.0);
            let (behind, _) = self.evaluate(point - axis / 2.0);
            ahead - behind
        };
        DVec3::AXES.map(difference).into()
    }

    /// Returns a conservative estimate of the function over a box. A box that spans more than two
    /// cells along any axis gets only an interval, and its `max_error` is infinite.
    pub(super) fn estimate(&self, centre: DVec3, half_extent: DVec3) -> RangeEstimate {
        let box_min = centre - half_extent;
        let box_max = centre + half_extent;
        let first = self.cell_at(box_min);
        let last = self.cell_at(box_max);
        if (last - first).max_element() > 1 {
            let [min, max] = self.pyramid.range(first.max(IVec3::ZERO), last).map(f64::from);
            let value = min.midpoint(max);
            return RangeEstimate {
                value,
                gradient: DVec3::ZERO,
                max_error: f64::INFINITY,
                min,
                max,
            };
        }

        // Over a box within one cell, a trilinear function has its extremes at the corners. So does
        // its difference from any linear function.
        let (value, gradient) = self.evaluate(centre);
        let mut estimate =
            RangeEstimate { value, gradient, max_error: 0.0, min: value, max: value };
        for_each_position(first, last, |cell| {
            let low = DVec3::select(cell.cmpeq(first), box_min, cell.as_dvec3());
            let high = DVec3::select(cell.cmpeq(last), box_max, cell.as_dvec3() + 1.0);
            let changes = [low, high].map(|end| (end - centre) * gradient);
            for (corner, exact) in self.box_corner_values(cell, low, high).into_iter().enumerate() {
                let linear = value
                    + changes[corner & 1].x
                    + changes[corner >> 1 & 1].y
                    + changes[corner >> 2].z;
                estimate.max_error = estimate.max_error.max((exact - linear).abs());
                estimate.min = estimate.min.min(exact);
                estimate.max = estimate.max.max(exact);
            }
        });
        estimate
    }

    /// Returns the values at the corners of the box from `low` to `high`, which lies in `cell`.
    #[inline]
    fn box_corner_values(&self, cell: IVec3, low: DVec3, high: DVec3) -> [f64; 8] {
        let origin = cell.as_dvec3();
        let mut values = self.corner_values(cell);
        // The corners move from the cell's walls to the box's walls, one axis at a time.
        for axis in 0..3 {
            for low_corner in (0..8).filter(|corner| corner >> axis & 1 == 0) {
                let high_corner = low_corner + (1 << axis);
                let start = values[low_corner];
                let slope = values[high_corner] - start;
                values[low_corner] = start + slope * (low[axis] - origin[axis]);
                values[high_corner] = start + slope * (high[axis] - origin[axis]);
            }
        }
        values
    }
}
