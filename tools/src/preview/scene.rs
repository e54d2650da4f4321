//! The model as rays meet it.

use glam::{DAffine3, DVec3};
use octex_geometry::{Camera, Mesh, Part, Ray, RayCaster, SmoothNormals, Surface};
use octex_octree::Query;

/// A ray passes through no more clear surfaces than this.
const MOST_LAYERS: usize = 32;

/// A point that a ray has met.
pub(super) struct Point {
    pub position: DVec3,
    part: Part,
    /// The triangle's own, whichever side the ray came from.
    pub normal: DVec3,
    /// Smooth, and on the side that the ray came from.
    pub lit_normal: DVec3,
    /// Back along the ray.
    pub toward_eye: DVec3,
}

pub(super) struct Scene<'a> {
    pub mesh: &'a Mesh,
    pub camera: Camera,
    pub caster: RayCaster<'a>,
    /// The diagonal of the model's bounds.
    pub size: f64,
    normals: SmoothNormals,
    /// Where the texture is, if `mesh` is a pose.
    rest: Option<&'a Mesh>,
}

impl<'a> Scene<'a> {
    pub fn new(mesh: &'a Mesh, rest: Option<&'a Mesh>, camera: Camera) -> Self {
        let (caster, normals) = rayon::join(|| RayCaster::new(mesh), || SmoothNormals::new(mesh));
        Self { mesh, camera, caster, size: mesh.bounds().size().length(), normals, rest }
    }

    /// What `ray` meets, nearest first.
    pub fn along(&self, mut ray: Ray) -> impl Iterator<Item = Point> {
        (0..MOST_LAYERS).map_while(move |_| {
            let hit = self.caster.first_hit(&ray)?;
            let position = ray.origin + ray.direction * hit.distance;
            ray.origin = position + ray.direction * self.size * 1e-6;
            let normal = self.mesh.area_normal(hit.part).normalize();
            let smooth = self.normals.at(hit.part, hit.weights);
            Some(Point {
                position,
                part: hit.part,
                normal,
                lit_normal: smooth * -normal.dot(ray.direction).signum(),
                toward_eye: -ray.direction,
            })
        })
    }

    /// The lookup for a patch `pixels` wide in the picture.
    pub fn query(&self, point: &Point, pixels: f64) -> Query {
        let [dpdx, dpdy] = self.camera.footprint(point.position, point.normal, pixels);
        let mut vectors = [point.position, point.normal, dpdx, dpdy];
        if let Some(rest) = self.rest {
            let to_rest = frame(rest, point.part) * frame(self.mesh, point.part).inverse();
            vectors = vectors.map(|vector| to_rest.transform_vector3(vector));
            vectors[0] = to_rest.transform_point3(point.position);
        }
        let [p, n, dpdx, dpdy] = vectors.map(|vector| vector.as_vec3().to_array());
        Query { p, n, dpdx, dpdy }
    }
}

/// From a triangle's own coordinates, and the height above it, to the mesh's space.
fn frame(mesh: &Mesh, part: Part) -> DAffine3 {
    let [a, b, c] = mesh.corners(part);
    DAffine3::from_cols(b - a, c - a, mesh.area_normal(part).normalize_or_zero(), a)
}
