//! Numbers on a lattice, interpolated linearly along each axis, with the extremes of ever larger
//! blocks of them.

use glam::{DVec3, IVec3, UVec3};

use super::quadric::Estimate;

/// A box of numbers, one unit apart with the first at the origin. Beyond the box, each goes on for
/// ever.
#[derive(Debug)]
pub struct Samples {
    size: IVec3,
    numbers: Vec<f32>,
    /// Level `n` has blocks of 2ⁿ⁺¹ cells a side.
    extremes: Vec<Extremes>,
}

#[derive(Debug)]
struct Extremes {
    size: IVec3,
    ranges: Vec<[f32; 2]>,
}

#[inline]
fn index(at: IVec3, size: IVec3) -> usize {
    (at.z as usize * size.y as usize + at.y as usize) * size.x as usize + at.x as usize
}

/// From `low` to `high`, both included, with x running fastest.
#[inline]
fn each(low: IVec3, high: IVec3, mut visit: impl FnMut(IVec3)) {
    for z in low.z..high.z + 1 {
        for y in low.y..high.y + 1 {
            for x in low.x..high.x + 1 {
                visit(IVec3::new(x, y, z));
            }
        }
    }
}

#[inline]
fn range(low: IVec3, high: IVec3, of: impl Fn(IVec3) -> [f32; 2]) -> [f32; 2] {
    let mut all = [f32::INFINITY, f32::NEG_INFINITY];
    each(low, high, |at| {
        let [least, most] = of(at);
        all = [all[0].min(least), all[1].max(most)];
    });
    all
}

impl Extremes {
    /// Each block takes in `span` more of the `from` finer items than its first, along each axis.
    fn new(from: IVec3, span: i32, of: impl Fn(IVec3) -> [f32; 2] + Copy) -> Self {
        let size = (from + 1) / 2;
        let mut ranges = Vec::new();
        each(IVec3::ZERO, size - 1, |at| {
            ranges.push(range(2 * at, (2 * at + span).min(from - 1), of));
        });
        Self { size, ranges }
    }

    #[inline]
    fn get(&self, at: IVec3) -> [f32; 2] {
        self.ranges[index(at, self.size)]
    }
}

impl Samples {
    /// Takes a finite number for each position. Every side must be at least 1.
    pub fn new(size: UVec3, number: impl Fn(UVec3) -> f32) -> Self {
        let size = size.as_ivec3().max(IVec3::ONE);
        let mut numbers = Vec::new();
        each(IVec3::ZERO, size - 1, |at| numbers.push(number(at.as_uvec3())));
        let first = Extremes::new(size, 2, |at| [numbers[index(at, size)]; 2]);
        let halved = |finer: &Extremes| {
            (finer.size != IVec3::ONE).then(|| Extremes::new(finer.size, 1, |at| finer.get(at)))
        };
        let extremes = std::iter::successors(Some(first), halved).collect();
        Self { size, numbers, extremes }
    }

    /// There is one more cell beyond each end, unless the axis has one sample.
    #[inline]
    fn cell(&self, point: DVec3) -> IVec3 {
        ((point + 1.0).as_ivec3().max(IVec3::ZERO) - 1)
            .clamp((1 - self.size).signum(), self.size - 1)
    }

    /// With x as the lowest bit.
    #[inline]
    fn corners(&self, cell: IVec3) -> [f64; 8] {
        let low = cell.max(IVec3::ZERO);
        let high = (cell + 1).min(self.size - 1);
        let first = index(low, self.size);
        let [x, y, z] = IVec3::AXES.map(|axis| index((high - low) * axis, self.size));
        [0, x, y, x + y, z, x + z, y + z, x + y + z].map(|step| self.numbers[first + step].into())
    }

    /// The value and the gradient.
    #[inline]
    pub(super) fn at(&self, point: DVec3) -> (f64, DVec3) {
        let cell = self.cell(point);
        let corners = self.corners(cell);
        let within = point - cell.as_dvec3();
        // Each step halves the count, and carries the slopes that have been found so far.
        let rows = [0, 2, 4, 6].map(|row| {
            let slope = corners[row + 1] - corners[row];
            glam::dvec2(corners[row] + slope * within.x, slope)
        });
        let [near, far] = [0, 2].map(|row| {
            let slope = rows[row + 1] - rows[row];
            (rows[row] + slope * within.y).extend(slope.x)
        });
        let all = near + (far - near) * within.z;
        (all.x, DVec3::new(all.y, all.z, far.x - near.x))
    }

    /// A gradient that has no steps at the walls of cells.
    pub(super) fn smooth_gradient(&self, point: DVec3) -> DVec3 {
        DVec3::AXES.map(|axis| self.at(point + axis / 2.0).0 - self.at(point - axis / 2.0).0).into()
    }

    /// Over the box with these half sides. Its bend is infinite if it spans more than 2³ cells.
    pub(super) fn estimate(&self, centre: DVec3, half: DVec3) -> Estimate {
        let first = self.cell(centre - half);
        let last = self.cell(centre + half);
        if (last - first).max_element() > 1 {
            let [low, high] = self.range(first.max(IVec3::ZERO), last).map(f64::from);
            let value = low.midpoint(high);
            return Estimate { value, gradient: DVec3::ZERO, bend: f64::INFINITY, low, high };
        }
        let (value, gradient) = self.at(centre);
        let mut estimate = Estimate { value, gradient, bend: 0.0, low: value, high: value };
        // Within a cell, it and its difference from any plane have their extremes at corners.
        each(first, last, |cell| {
            let origin = cell.as_dvec3();
            let mut numbers = self.corners(cell);
            let from = DVec3::select(cell.cmpeq(first), centre - half, origin);
            let to = DVec3::select(cell.cmpeq(last), centre + half, origin + 1.0);
            for axis in 0..3 {
                for low in (0..8).filter(|corner| corner >> axis & 1 == 0) {
                    let start = numbers[low];
                    let slope = numbers[low + (1 << axis)] - numbers[low];
                    numbers[low] = start + slope * (from[axis] - origin[axis]);
                    numbers[low + (1 << axis)] = start + slope * (to[axis] - origin[axis]);
                }
            }
            let ends = [from, to].map(|end| (end - centre) * gradient);
            for (corner, number) in numbers.into_iter().enumerate() {
                let plane =
                    value + ends[corner & 1].x + ends[corner >> 1 & 1].y + ends[corner >> 2].z;
                estimate.bend = estimate.bend.max((number - plane).abs());
                (estimate.low, estimate.high) =
                    (estimate.low.min(number), estimate.high.max(number));
            }
        });
        estimate
    }

    /// Of the cells from `first` to `last`, and some around them.
    fn range(&self, first: IVec3, last: IVec3) -> [f32; 2] {
        let last = last.max(first);
        let level = ((last - first).max_element() | 2).ilog2() - 1;
        let level = level.min(self.extremes.len() as u32 - 1);
        range(first >> (level + 1), last >> (level + 1), |at| self.extremes[level as usize].get(at))
    }
}
