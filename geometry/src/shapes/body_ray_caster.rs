//! Casting rays at a mesh or an implicit surface through one interface.

use super::{Body, Implicit, Mesh, MeshRayCaster, SmoothNormals};
use crate::rays::{BodyHit, Ray};

/// A [`Body`] together with everything that is needed to cast rays at it.
pub enum BodyRayCaster<'a> {
    /// A mesh, with its bounding volume hierarchy and its shading normals.
    Mesh(&'a Mesh, Box<MeshRayCaster<'a>>, SmoothNormals),
    /// An implicit surface, which needs no preparation.
    Implicit(&'a Implicit),
}

impl<'a> BodyRayCaster<'a> {
    /// Prepares `body` for rays, using rayon's current pool.
    pub fn new(body: Body<'a>) -> Self {
        match body {
            Body::Mesh(mesh) => {
                let (caster, normals) =
                    rayon::join(|| MeshRayCaster::new(mesh), || SmoothNormals::new(mesh));
                Self::Mesh(mesh, Box::new(caster), normals)
            }
            Body::Implicit(shape) => Self::Implicit(shape),
        }
    }

    /// Returns the ray's nearest hit, on either face of the surface.
    #[inline]
    pub fn first_hit(&self, ray: &Ray) -> Option<BodyHit> {
        match self {
            Self::Mesh(mesh, caster, normals) => caster.first_hit(ray).map(|hit| BodyHit {
                part: hit.part,
                distance: hit.distance,
                normal: mesh.area_normal(hit.part).normalize(),
                smooth_normal: normals.interpolate(hit.part, hit.weights),
            }),
            Self::Implicit(shape) => shape.first_hit(ray, f64::INFINITY),
        }
    }

    /// Tells whether the ray hits anything within `max_distance`, which may be infinite.
    #[inline]
    pub fn is_blocked(&self, ray: &Ray, max_distance: f64) -> bool {
        match self {
            Self::Mesh(_, caster, _) => caster.is_blocked(ray, max_distance),
            Self::Implicit(shape) => shape.first_hit(ray, max_distance).is_some(),
        }
    }
}
