//! Sets of primaries, and the matrices between them.

use glam::{DMat3, DVec2, DVec3, Mat3};
use octex_octree::Primaries;

/// Lam's Bradford transform, which takes XYZ to the cone responses in which white points are matched.
const BRADFORD: DMat3 = DMat3::from_cols_array(&[
    0.8951, -0.7502, 0.0389, 0.2664, 1.7135, -0.0685, -0.1614, 0.0367, 1.0296,
]);

/// The chromaticities of red, green, blue and white.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gamut(pub [[f64; 2]; 4]);

impl Gamut {
    /// The gamut of Rec. 709 and sRGB.
    pub const REC709: Self = Self([[0.64, 0.33], [0.3, 0.6], [0.15, 0.06], [0.3127, 0.329]]);
    /// The AP1 gamut of ACEScg.
    pub const ACESCG: Self =
        Self([[0.713, 0.293], [0.165, 0.83], [0.128, 0.044], [0.32168, 0.33767]]);
    /// The AP0 gamut of ACES2065-1.
    pub const ACES2065: Self =
        Self([[0.7347, 0.2653], [0.0, 1.0], [0.0001, -0.077], [0.32168, 0.33767]]);

    /// Returns the gamut of a texture's primaries.
    pub fn of_primaries(primaries: Primaries) -> Self {
        if primaries == Primaries::AcesCg { Self::ACESCG } else { Self::REC709 }
    }

    /// Tells whether the two gamuts differ by no more than the rounding of a file's header.
    pub fn approx_eq(self, other: Self) -> bool {
        self.0.as_flattened().iter().zip(other.0.as_flattened()).all(|(a, b)| (a - b).abs() < 1e-3)
    }

    /// Tells whether the three primaries are independent, and the white has any brightness.
    pub fn is_usable(self) -> bool {
        self.matrix_to(Self::REC709)
            .is_none_or(|matrix| matrix.is_finite() && matrix.determinant().abs() > 1e-6)
    }

    /// Returns the matrix from this gamut's RGB to cone responses, scaled so that white gives 1 in each.
    fn to_cones(self) -> DMat3 {
        let [red, green, blue, white] =
            self.0.map(DVec2::from).map(|xy| xy.extend(1.0 - xy.element_sum()));
        let primaries = DMat3::from_cols(red, green, blue);
        // Scale each primary so that the three together give the white.
        let to_xyz = primaries * DMat3::from_diagonal(primaries.inverse() * white);
        DMat3::from_diagonal(DVec3::ONE / (BRADFORD * white)) * BRADFORD * to_xyz
    }

    /// Returns the matrix that gives the same colours in `other`, or `None` if they need no change.
    pub fn matrix_to(self, other: Self) -> Option<Mat3> {
        (!self.approx_eq(other)).then(|| (other.to_cones().inverse() * self.to_cones()).as_mat3())
    }
}

/// Returns the matrix that takes linear colours from one set of primaries to another. White stays white.
pub fn primaries_matrix(from: Primaries, to: Primaries) -> Mat3 {
    Gamut::of_primaries(from).matrix_to(Gamut::of_primaries(to)).unwrap_or(Mat3::IDENTITY)
}

#[cfg(test)]
mod tests {
    use glam::Vec3;

    use super::*;

    #[test]
    fn rec709_goes_to_acescg_by_the_published_matrix() {
        let matrix = primaries_matrix(Primaries::Rec709, Primaries::AcesCg);
        assert!((matrix * Vec3::X).abs_diff_eq(Vec3::new(0.613_097, 0.070_194, 0.020_616), 1e-5));
        assert!((matrix * Vec3::ONE).abs_diff_eq(Vec3::ONE, 1e-6));
        assert!(!Gamut([[0.3, 0.3]; 4]).is_usable());
    }
}
