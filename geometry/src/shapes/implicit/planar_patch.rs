//! The flat patches that stand in for an implicit surface within a small cube.

use glam::{DVec2, DVec3};

use super::estimate::RangeEstimate;
use super::region::QueryRegion;
use crate::pieces::{AffineFunction, Part, Piece, PieceShape, Polygon};

/// The least distance that a patch reaches into its cube, as a fraction of the cube's edge length.
/// A cube that may hold surface is therefore never left empty because the plane just misses it.
const MIN_PENETRATION: f64 = 1e-3;

/// The area below which a piece is dropped, as a fraction of its patch.
const MIN_AREA_FRACTION: f64 = 1e-12;

/// The parallelogram `origin + u tangents[0] + v tangents[1]`, where u and v run from 0 to 1.
pub(super) struct PlanarPatch {
    origin: DVec3,
    tangents: [DVec3; 2],
    normal: DVec3,
}

impl PlanarPatch {
    /// Returns the plane where the linear approximation in `estimate` is zero, as a height field
    /// over the wall of `cube` that the plane faces most.
    ///
    /// The second result is the height above that wall as a function of u and v. The patch is
    /// inside the cube where the height is from 0 to 1.
    #[inline]
    pub fn from_estimate(estimate: &RangeEstimate, cube: &QueryRegion) -> (Self, AffineFunction) {
        let RangeEstimate { value, gradient, .. } = *estimate;
        let edge_length = cube.edge_length();
        let facing_axis = gradient.abs().max_position();
        let [u_axis, v_axis, up] = [1, 2, 0].map(|step| DVec3::AXES[(facing_axis + step) % 3]);

        // Solving `value + gradient · offset = 0` for the height gives the plane's slope, and its
        // height above the cube's centre.
        let height_per_value = -1.0 / gradient.dot(up);
        let slope = DVec2::new(gradient.dot(u_axis), gradient.dot(v_axis)) * height_per_value;
        let max_offset = 0.5 + slope.abs().element_sum() / 2.0 - MIN_PENETRATION;
        let offset = (value * height_per_value / edge_length).clamp(-max_offset, max_offset);

        let height = AffineFunction { constant: 0.5 + offset - slope.element_sum() / 2.0, slope };
        let patch = Self {
            origin: cube.min() + up * (height.constant * edge_length),
            tangents: [
                (u_axis + up * slope.x) * edge_length,
                (v_axis + up * slope.y) * edge_length,
            ],
            normal: gradient.normalize(),
        };
        (patch, height)
    }

    /// Returns a square of the given `width` that is centred on `centre` and faces along `normal`.
    #[inline]
    pub fn square(centre: DVec3, normal: DVec3, width: f64) -> Self {
        let (u_axis, v_axis) = normal.any_orthonormal_pair();
        let tangents = [u_axis * width, v_axis * width];
        Self { origin: centre - (tangents[0] + tangents[1]) / 2.0, tangents, normal }
    }

    /// Cuts `outline` wherever the linear approximation in one of the `estimates` is zero, and
    /// returns the fragments. The estimates are those of other primitives over `cube`.
    pub fn split_by_planes<'a>(
        &self,
        outline: Polygon,
        estimates: impl Iterator<Item = &'a RangeEstimate>,
        cube: &QueryRegion,
    ) -> Vec<Polygon> {
        let mut fragments = vec![outline];
        for estimate in estimates {
            let function = AffineFunction {
                constant: estimate.value + estimate.gradient.dot(self.origin - cube.centre),
                slope: self.tangents.map(|tangent| estimate.gradient.dot(tangent)).into(),
            };
            for index in 0..fragments.len() {
                let (min, max) = fragments[index].range(&function);
                if min < 0.0 && max > 0.0 {
                    let mut above = fragments[index].clone();
                    above.clip(&function, 0.0..=f64::MAX);
                    fragments[index].clip(&function, f64::MIN..=0.0);
                    fragments.push(above);
                }
            }
        }
        fragments
    }

    /// Calls `visit` with the piece of the patch that is within `outline`, if that piece has area.
    #[inline]
    pub fn visit_piece(&self, outline: &Polygon, visit: impl FnOnce(&Piece)) {
        let moments = outline.moments();
        let [dpdu, dpdv] = self.tangents;
        if moments.area > MIN_AREA_FRACTION {
            visit(&Piece {
                part: Part(0),
                area: moments.area * dpdu.cross(dpdv).dot(self.normal).abs(),
                position: self.origin + dpdu * moments.centroid.x + dpdv * moments.centroid.y,
                normal: self.normal.as_vec3(),
                outline,
                moments,
                shape: PieceShape::Flat(&self.tangents),
            });
        }
    }
}
