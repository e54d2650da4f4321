//! Where each point of a mesh lies in the faces of a Ptex file.
//!
//! A Ptex face is the image of a quad under a bilinear map. Unless the quad is a parallelogram,
//! the face's (u, v) are therefore not linear across the quad's two triangles. So the corners
//! store *twisted coordinates*, which are linear:
//!
//! ```text
//! (x, y) = (u, v) + twist · uv
//! ```
//!
//! The *twist* is the offset of the quad's third corner from where a parallelogram would have it,
//! in units of the two edges at the first corner. It is zero for a parallelogram and a triangle.

use glam::{DMat2, DVec2, Vec2};
use octex_geometry::AffineFunction;

/// The Ptex coordinates of a whole polygon mesh.
#[derive(Clone, Default)]
pub(crate) struct PtexLayout {
    /// The Ptex face of each polygon.
    pub polygons: Vec<PtexPolygon>,
    /// The twisted coordinates of each corner.
    pub corners: Vec<Vec2>,
    /// The number of Ptex faces in the mesh.
    pub face_count: u32,
}

/// The Ptex face that a polygon lies in. After subdivision, many polygons share a face.
#[derive(Clone, Copy)]
pub(crate) struct PtexPolygon {
    /// The number of the Ptex face within its mesh.
    pub face: u32,
    /// The twist of the Ptex face.
    pub twist: Vec2,
}

/// The Ptex coordinates of one triangle of a model.
#[derive(Clone, Copy)]
pub struct PtexTriangle {
    /// The number of the triangle's Ptex face, counted through the whole model.
    pub face: u32,
    /// The number of the first Ptex face of the triangle's mesh.
    pub first_face_of_mesh: u32,
    /// The twisted coordinates of the corners.
    pub corners: [Vec2; 3],
    /// How far the Ptex face is from being a parallelogram.
    pub twist: Vec2,
}

impl PtexTriangle {
    /// Returns the Ptex face's u and v as functions of the barycentric weights of the second and
    /// third corners. They are exact at `centre`, and right to first order around it.
    #[inline]
    pub fn linearised_at(&self, centre: DVec2) -> [AffineFunction; 2] {
        let [x, y] = [0, 1].map(|axis| {
            AffineFunction::from_corner_values(self.corners.map(|corner| corner[axis].into()))
        });
        let twisted = DVec2::new(x.value_at(centre), y.value_at(centre));
        let twist = self.twist.as_dvec2();

        // The product w = uv solves the quadratic w = (x − twist.x w)(y − twist.y w). The root is
        // taken in the form that stays accurate as the twist goes to zero.
        let b = 1.0 + twist.x * twisted.y + twist.y * twisted.x;
        let discriminant = b * b - 4.0 * twist.element_product() * twisted.element_product();
        let root = discriminant.max(0.0).sqrt();
        let uv = twisted - twist * (2.0 * twisted.element_product() / (b + root));

        // Inverting the Jacobian ∂(x, y)/∂(u, v) takes slopes of x and y to slopes of u and v.
        let inverse = DMat2::from_cols(DVec2::X + twist * uv.y, DVec2::Y + twist * uv.x).inverse();
        [0, 1].map(|axis| {
            let slope = inverse.row(axis).x * x.slope + inverse.row(axis).y * y.slope;
            AffineFunction { constant: uv[axis] - slope.dot(centre), slope }
        })
    }
}
