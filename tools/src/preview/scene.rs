//! The model as rays meet it.

use glam::{DAffine3, DVec3};
use octex_geometry::{Body, BodyRayCaster, Camera, Mesh, Part, Ray, Surface};
use octex_octree::Query;

/// A ray passes through no more clear surfaces than this.
const MOST_LAYERS: usize = 32;

/// A point that a ray has met.
pub(super) struct Point {
    pub position: DVec3,
    part: Part,
    /// The surface's own, whichever side the ray came from.
    pub normal: DVec3,
    /// Smooth, and on the side that the ray came from.
    pub lit_normal: DVec3,
    /// Back along the ray.
    pub toward_eye: DVec3,
}

pub(super) struct Scene<'a> {
    pub body: Body<'a>,
    pub camera: Camera,
    pub tracer: BodyRayCaster<'a>,
    /// The diagonal of the model's bounds.
    pub size: f64,
    /// Where the texture is, if `body` is a pose.
    rest: Option<&'a Mesh>,
}

impl<'a> Scene<'a> {
    pub fn new(body: Body<'a>, rest: Option<&'a Mesh>, camera: Camera) -> Self {
        Self {
            body,
            camera,
            tracer: BodyRayCaster::new(body),
            size: body.bounds().size().length(),
            rest,
        }
    }

    /// What `ray` meets, nearest first.
    pub fn along(&self, mut ray: Ray) -> impl Iterator<Item = Point> {
        (0..MOST_LAYERS).map_while(move |_| {
            let hit = self.tracer.first_hit(&ray)?;
            let position = ray.at(hit.distance);
            ray.origin = position + ray.direction * self.size * 1e-6;
            Some(Point {
                position,
                part: hit.part,
                normal: hit.normal,
                lit_normal: hit.smooth_normal * -hit.normal.dot(ray.direction).signum(),
                toward_eye: -ray.direction,
            })
        })
    }

    /// From the scene's space about `point` to the texture's.
    pub fn to_rest(&self, point: &Point) -> DAffine3 {
        let meshes = self.rest.zip(self.body.mesh());
        meshes.map_or(DAffine3::IDENTITY, |(rest, posed)| {
            frame(rest, point.part) * frame(posed, point.part).inverse()
        })
    }

    /// The lookup for a patch `pixels` wide in the picture.
    pub fn query(&self, point: &Point, pixels: f64) -> Query {
        let [dpdx, dpdy] = self.camera.footprint(point.position, point.normal, pixels);
        let to_rest = self.to_rest(point);
        let [n, dpdx, dpdy] = [point.normal, dpdx, dpdy]
            .map(|vector| to_rest.transform_vector3(vector).as_vec3().into());
        Query { p: to_rest.transform_point3(point.position).as_vec3().into(), n, dpdx, dpdy }
    }
}

/// From a triangle's own coordinates, and the height above it, to the mesh's space.
fn frame(mesh: &Mesh, part: Part) -> DAffine3 {
    let [a, b, c] = mesh.corners(part);
    DAffine3::from_cols(b - a, c - a, mesh.area_normal(part).normalize_or_zero(), a)
}
