//! Polynomials of the second degree in space, and what they can be within a region.

use glam::{DAffine3, DMat3, DVec3};

use crate::Ray;

/// A box, or a stretch of a ray.
#[derive(Clone, Copy)]
pub(super) struct Region {
    pub centre: DVec3,
    /// From the centre to the highest corner, or to one end.
    pub half: DVec3,
    pub is_segment: bool,
}

impl Region {
    /// The most that a linear function with this gradient strays from its value at the centre.
    #[inline]
    pub fn spread(&self, gradient: DVec3) -> f64 {
        if self.is_segment { gradient.dot(self.half).abs() } else { gradient.abs().dot(self.half) }
    }

    /// The half sides of a box around what `matrix` makes of it.
    #[inline]
    pub fn half_through(&self, matrix: &DMat3) -> DVec3 {
        if self.is_segment { (*matrix * self.half).abs() } else { matrix.abs() * self.half }
    }
}

/// What is known of a function over a region.
#[derive(Clone, Copy)]
pub(super) struct Estimate {
    /// At the centre.
    pub value: f64,
    pub gradient: DVec3,
    /// The most that it strays from the linear function that those two make.
    pub bend: f64,
    /// It is never outside these.
    pub low: f64,
    pub high: f64,
}

impl Estimate {
    #[inline]
    pub fn scaled(&self, factor: f64) -> Self {
        let a = self.low * factor;
        let b = self.high * factor;
        let (low, high) = if factor < 0.0 { (b, a) } else { (a, b) };
        let value = self.value * factor;
        let gradient = self.gradient * factor;
        Self { value, gradient, bend: self.bend * factor.abs(), low, high }
    }

    /// With the range that its linear part allows, where that is less.
    #[inline]
    pub fn tightened(self, region: &Region) -> Self {
        let stray = region.spread(self.gradient) + self.bend;
        let low = self.value - stray;
        let high = self.value + stray;
        Self {
            low: if low > self.low { low } else { self.low },
            high: if high < self.high { high } else { self.high },
            ..self
        }
    }
}

/// In its own frame it has no mixed terms, so its range in a box there is known exactly.
#[derive(Clone, Copy, Debug)]
pub(super) struct Quadric {
    pub to_own: DAffine3,
    squares: DVec3,
    linear: DVec3,
    constant: f64,
}

impl Quadric {
    /// `p · squares p + linear · p + constant`, where `squares` is symmetric.
    pub fn new(squares: DMat3, linear: DVec3, constant: f64) -> Self {
        let (axes, squares) = principal_axes(squares);
        let to_own = DAffine3::from_mat3(axes.transpose());
        Self { to_own, squares, linear: to_own.matrix3 * linear, constant }
    }

    /// The value and the gradient.
    #[inline]
    pub fn at(&self, point: DVec3) -> (f64, DVec3) {
        let own = self.to_own.transform_point3(point);
        let slope = 2.0 * self.squares * own + self.linear;
        (self.terms(own).element_sum() + self.constant, self.to_own.matrix3.transpose() * slope)
    }

    /// How its gradient changes with the point.
    pub fn curvature(&self) -> DMat3 {
        self.to_own.matrix3.transpose()
            * DMat3::from_diagonal(2.0 * self.squares)
            * self.to_own.matrix3
    }

    #[inline]
    fn terms(&self, own: DVec3) -> DVec3 {
        (self.squares * own + self.linear) * own
    }

    #[inline]
    pub fn estimate(&self, region: &Region) -> Estimate {
        let (value, gradient) = self.at(region.centre);
        let own = self.to_own.transform_point3(region.centre);
        let half = region.half_through(&self.to_own.matrix3);
        // Each axis has its extremes at the ends, or where its parabola turns.
        let turn = DVec3::select(
            self.squares.cmpeq(DVec3::ZERO),
            own,
            self.linear / (-2.0 * self.squares),
        );
        let [a, b, c] =
            [own - half, own + half, turn.max(own - half).min(own + half)].map(|at| self.terms(at));
        Estimate {
            value,
            gradient,
            bend: self.squares.abs().dot(half * half),
            low: a.min(b).min(c).element_sum() + self.constant,
            high: a.max(b).max(c).element_sum() + self.constant,
        }
    }

    /// The distances along `ray` at which it is zero. Those that do not exist are not finite.
    #[inline]
    pub fn roots(&self, ray: &Ray) -> [f64; 2] {
        let step = self.to_own.transform_vector3(ray.direction);
        let (constant, gradient) = self.at(ray.origin);
        let square = self.squares.dot(step * step);
        let linear = gradient.dot(ray.direction);
        // In this form neither root is a difference of like numbers.
        let sum = -(linear + (linear * linear - 4.0 * square * constant).sqrt().copysign(linear));
        [sum / (2.0 * square), 2.0 * constant / sum]
    }
}

/// The eigenvectors and eigenvalues of a symmetric matrix, by Jacobi's rotations.
fn principal_axes(mut matrix: DMat3) -> (DMat3, DVec3) {
    let mut axes = DMat3::IDENTITY;
    for (i, j) in [(0, 1), (0, 2), (1, 2)].repeat(8) {
        if matrix.col(i)[j] != 0.0 {
            let angle = libm::atan2(2.0 * matrix.col(i)[j], matrix.col(i)[i] - matrix.col(j)[j]);
            let (sin, cos) = libm::sincos(angle / 2.0);
            let mut turn = DMat3::IDENTITY;
            *turn.col_mut(i) = DVec3::AXES[i] * cos + DVec3::AXES[j] * sin;
            *turn.col_mut(j) = DVec3::AXES[j] * cos - DVec3::AXES[i] * sin;
            matrix = turn.transpose() * matrix * turn;
            axes = axes * turn;
            matrix.col_mut(i)[j] = 0.0;
            matrix.col_mut(j)[i] = 0.0;
        }
    }
    let values = DVec3::new(matrix.x_axis.x, matrix.y_axis.y, matrix.z_axis.z);
    // Rounding must not close a cylinder far away.
    let is_nothing = values.abs().cmplt(DVec3::splat(1e-14 * values.abs().max_element()));
    (axes, DVec3::select(is_nothing, DVec3::ZERO, values))
}
