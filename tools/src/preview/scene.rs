//! The model and the camera: where rays meet the surface, and what to look up there.

use glam::{DAffine3, DVec3};
use octex_geometry::{Body, BodyRayCaster, Camera, Mesh, Part, Ray, Surface};
use octex_octree::Query;

/// The most transparent surfaces that a ray passes through.
const MAX_HITS: usize = 32;

/// A ray ends once the surfaces that it has passed let less than this fraction of light through.
pub(super) const MIN_TRANSMITTANCE: f32 = 1e-3;

/// A point where a ray meets the model.
pub(super) struct ShadingPoint {
    pub position: DVec3,
    triangle: Part,
    /// The geometric normal, which does not depend on where the ray came from.
    pub normal: DVec3,
    /// The smooth normal, turned to the side that the ray came from.
    pub shading_normal: DVec3,
    /// The direction back along the ray.
    pub to_eye: DVec3,
}

pub(super) struct PreviewScene<'a> {
    pub body: Body<'a>,
    pub camera: Camera,
    pub ray_caster: BodyRayCaster<'a>,
    /// The length of the diagonal of the model's bounds.
    pub diagonal: f64,
    /// If `body` is posed, the mesh at its rest positions, where the texture is.
    rest: Option<&'a Mesh>,
}

impl<'a> PreviewScene<'a> {
    pub fn new(body: Body<'a>, rest: Option<&'a Mesh>, camera: Camera) -> Self {
        Self {
            body,
            camera,
            ray_caster: BodyRayCaster::new(body),
            diagonal: body.bounds().size().length(),
            rest,
        }
    }

    /// Returns the points where `ray` meets the model, the nearest first.
    pub fn hits_along(&self, mut ray: Ray) -> impl Iterator<Item = ShadingPoint> {
        (0..MAX_HITS).map_while(move |_| {
            let hit = self.ray_caster.first_hit(&ray)?;
            let position = ray.at(hit.distance);
            // The ray goes on from just past the surface, so as not to meet it again.
            ray.origin = position + ray.direction * self.diagonal * 1e-6;
            Some(ShadingPoint {
                position,
                triangle: hit.part,
                normal: hit.normal,
                shading_normal: hit.smooth_normal * -hit.normal.dot(ray.direction).signum(),
                to_eye: -ray.direction,
            })
        })
    }

    /// Returns the transform from the scene's space around `point` to the texture's space.
    pub fn to_rest(&self, point: &ShadingPoint) -> DAffine3 {
        let (Some(rest), Some(posed)) = (self.rest, self.body.mesh()) else {
            return DAffine3::IDENTITY;
        };
        triangle_frame(rest, point.triangle) * triangle_frame(posed, point.triangle).inverse()
    }

    /// Returns the query for a footprint around `point` that is `pixels` wide in the picture.
    pub fn query(&self, point: &ShadingPoint, pixels: f64) -> Query {
        let [dpdx, dpdy] = self.camera.footprint(point.position, point.normal, pixels);
        let to_rest = self.to_rest(point);
        let at_rest = |vector| to_rest.transform_vector3(vector).as_vec3().into();
        Query {
            p: to_rest.transform_point3(point.position).as_vec3().into(),
            n: at_rest(point.normal),
            dpdx: at_rest(dpdx),
            dpdy: at_rest(dpdy),
        }
    }
}

/// Returns the transform to the mesh's space from a triangle's barycentric coordinates and the
/// height above the triangle.
fn triangle_frame(mesh: &Mesh, triangle: Part) -> DAffine3 {
    let [a, b, c] = mesh.corners(triangle);
    DAffine3::from_cols(b - a, c - a, mesh.area_normal(triangle).normalize_or_zero(), a)
}
