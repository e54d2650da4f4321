//! Polynomials of the second degree in x, y and z.

use glam::{DAffine3, DMat3, DVec3};

use super::estimate::RangeEstimate;
use super::region::QueryRegion;
use crate::rays::Ray;

/// The number of times that the Jacobi method visits each element above the diagonal.
const JACOBI_SWEEPS: usize = 8;

/// An eigenvalue counts as zero if it is less than this fraction of the largest eigenvalue.
const NEGLIGIBLE_EIGENVALUE: f64 = 1e-14;

/// A polynomial of the second degree, held in the frame of its principal axes.
///
/// In that local frame the polynomial has no mixed terms. It is a sum of one parabola for each
/// axis, so its range over a box is known exactly.
#[derive(Clone, Copy, Debug)]
pub(super) struct Quadric {
    /// The transformation from texture space to the local frame.
    pub to_local: DAffine3,
    /// The coefficients of x², y² and z² in the local frame.
    squares: DVec3,
    /// The coefficients of x, y and z in the local frame.
    linear: DVec3,
    constant: f64,
}

impl Quadric {
    /// Makes the polynomial `p · squares p + linear · p + constant`, where `squares` is symmetric.
    pub fn new(squares: DMat3, linear: DVec3, constant: f64) -> Self {
        let (axes, eigenvalues) = diagonalise(squares);
        let to_local = DAffine3::from_mat3(axes.transpose());
        Self { to_local, squares: eigenvalues, linear: to_local.matrix3 * linear, constant }
    }

    /// Returns the value and the gradient at `point`.
    #[inline]
    pub fn evaluate(&self, point: DVec3) -> (f64, DVec3) {
        let local = self.to_local.transform_point3(point);
        let value = self.parabolas(local).element_sum() + self.constant;
        let local_gradient = 2.0 * self.squares * local + self.linear;
        (value, self.to_local.matrix3.transpose() * local_gradient)
    }

    /// Returns the matrix of second derivatives, which is the same at every point.
    #[inline]
    pub fn hessian(&self) -> DMat3 {
        self.to_local.matrix3.transpose()
            * DMat3::from_diagonal(2.0 * self.squares)
            * self.to_local.matrix3
    }

    /// Returns the value of each axis's parabola at a point of the local frame.
    #[inline]
    fn parabolas(&self, local: DVec3) -> DVec3 {
        (self.squares * local + self.linear) * local
    }

    /// Returns a conservative estimate of the polynomial over `region`.
    #[inline]
    pub fn estimate(&self, region: &QueryRegion) -> RangeEstimate {
        let (value, gradient) = self.evaluate(region.centre);
        let centre = self.to_local.transform_point3(region.centre);
        let half_extent = region.transformed_half_extent(&self.to_local.matrix3);
        let low = centre - half_extent;
        let high = centre + half_extent;

        // A parabola has its extremes at the ends of an interval, or at its vertex.
        let is_linear = self.squares.cmpeq(DVec3::ZERO);
        let vertex = DVec3::select(is_linear, centre, self.linear / (-2.0 * self.squares));
        let [at_low, at_high, at_vertex] =
            [low, high, vertex.max(low).min(high)].map(|local| self.parabolas(local));
        RangeEstimate {
            value,
            gradient,
            // The linear approximation leaves out only the square terms.
            max_error: self.squares.abs().dot(half_extent * half_extent),
            min: at_low.min(at_high).min(at_vertex).element_sum() + self.constant,
            max: at_low.max(at_high).max(at_vertex).element_sum() + self.constant,
        }
    }

    /// Returns the two distances along `ray` at which the polynomial is zero. A root that does not
    /// exist is infinite or NaN.
    #[inline]
    pub fn roots(&self, ray: &Ray) -> [f64; 2] {
        // Along the ray, the polynomial is at² + bt + c.
        let direction = self.to_local.transform_vector3(ray.direction);
        let (c, gradient) = self.evaluate(ray.origin);
        let a = self.squares.dot(direction * direction);
        let b = gradient.dot(ray.direction);
        // This form of the quadratic formula never subtracts two numbers that are nearly equal.
        let q = -(b + (b * b - 4.0 * a * c).sqrt().copysign(b));
        [q / (2.0 * a), 2.0 * c / q]
    }
}

/// Returns the eigenvectors and the eigenvalues of a symmetric matrix.
///
/// This is the cyclic Jacobi method. Each step rotates in the plane of two axes, by the angle that
/// makes their element of the matrix zero, and the product of the rotations is the eigenvectors.
fn diagonalise(mut matrix: DMat3) -> (DMat3, DVec3) {
    let mut eigenvectors = DMat3::IDENTITY;
    for (i, j) in [(0, 1), (0, 2), (1, 2)].repeat(JACOBI_SWEEPS) {
        if matrix.col(i)[j] == 0.0 {
            continue;
        }
        let double_angle = libm::atan2(2.0 * matrix.col(i)[j], matrix.col(i)[i] - matrix.col(j)[j]);
        let (sin, cos) = libm::sincos(double_angle / 2.0);
        let mut rotation = DMat3::IDENTITY;
        *rotation.col_mut(i) = DVec3::AXES[i] * cos + DVec3::AXES[j] * sin;
        *rotation.col_mut(j) = DVec3::AXES[j] * cos - DVec3::AXES[i] * sin;
        matrix = rotation.transpose() * matrix * rotation;
        eigenvectors *= rotation;
        matrix.col_mut(i)[j] = 0.0;
        matrix.col_mut(j)[i] = 0.0;
    }

    // An eigenvalue that is only rounding error would turn a cylinder into a very long ellipsoid.
    let eigenvalues = DVec3::new(matrix.x_axis.x, matrix.y_axis.y, matrix.z_axis.z);
    let threshold = NEGLIGIBLE_EIGENVALUE * eigenvalues.abs().max_element();
    let is_negligible = eigenvalues.abs().cmplt(DVec3::splat(threshold));
    (eigenvectors, DVec3::select(is_negligible, DVec3::ZERO, eigenvalues))
}
