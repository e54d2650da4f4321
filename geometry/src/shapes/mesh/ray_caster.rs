//! Ray casting and closest-point queries on a mesh.
//!
//! A bounding volume hierarchy (BVH) from the `obvhs` crate finds the candidate triangles. The BVH
//! is in single precision, so it is built in *normalised space*, where the mesh is centred on the
//! origin and its bounding box has a diagonal of 1. Every test against the BVH is padded to allow
//! for rounding.
//!
//! The candidates are then tested in double precision. The triangle test in `obvhs` lets rays slip
//! between neighbouring triangles, so [`ShearedRay`] is used in its place.

use glam::{DVec3, Vec3A};
use obvhs::BvhBuildParams;
use obvhs::aabb::Aabb;
use obvhs::bvh2::Bvh2;
use obvhs::bvh2::builder::build_bvh2;
use obvhs::bvh2::node::Bvh2Node;
use obvhs::ray::{Ray as BvhRay, RayHit};
use octex_octree::Bounds;

use super::Mesh;
use super::watertight::ShearedRay;
use crate::pieces::{Part, Surface};
use crate::rays::{MeshHit, Ray};

/// The padding of each triangle's box in normalised space. It is more than single precision loses.
const BOX_PADDING: f64 = 2e-6;

/// How far the traversal goes on past a hit, in normalised space, to find coincident faces.
const HIT_PADDING: f32 = 1e-5;

/// How much further away a back face counts as being, in normalised space.
const BACK_FACE_PENALTY: f64 = 1e-7;

/// The number of nodes that a traversal stack has room for before it grows.
const STACK_CAPACITY: usize = 64;

/// A mesh together with its bounding volume hierarchy.
pub struct MeshRayCaster<'a> {
    mesh: &'a Mesh,
    /// The triangles that have area, in the order of the BVH's leaves.
    parts: Vec<Part>,
    /// The hierarchy, in normalised space.
    bvh: Bvh2,
    /// The centre of the mesh's bounding box.
    centre: DVec3,
    /// The length of the diagonal of the mesh's bounding box.
    diagonal: f64,
}

impl<'a> MeshRayCaster<'a> {
    /// Builds the hierarchy for `mesh`.
    pub fn new(mesh: &'a Mesh) -> Self {
        let bounds = mesh.bounds();
        let centre = bounds.centre();
        let diagonal = bounds.size().length();
        let padded_box = |&part: &Part| {
            let corners = mesh.corners(part).map(|corner| (corner - centre) / diagonal);
            let padded = Bounds::around(corners).grown(BOX_PADDING);
            Aabb::new(padded.min.as_vec3a(), padded.max.as_vec3a())
        };

        let parts: Vec<Part> = mesh.parts().filter(|&part| mesh.area(part) > 0.0).collect();
        let bvh = {
            let boxes: Vec<Aabb> = parts.iter().map(padded_box).collect();
            build_bvh2(&boxes, BvhBuildParams::fast_build(), &mut Default::default())
        };
        let parts = bvh.primitive_indices.iter().map(|&index| parts[index as usize]).collect();
        Self { mesh, parts, bvh, centre, diagonal }
    }

    /// Returns the ray's nearest hit, on either face of a triangle. If two triangles coincide, the
    /// triangle that faces the ray is chosen.
    pub fn first_hit(&self, ray: &Ray) -> Option<MeshHit> {
        let (bvh_ray, skipped_distance) = self.to_bvh_ray(ray)?;
        let sheared = ShearedRay::new(ray);
        let mut nearest = None;
        let mut nearest_rank = f64::INFINITY;
        self.bvh.ray_traverse(bvh_ray, &mut RayHit::none(), |_, index| {
            let Some(hit) = sheared.intersect(self.mesh, self.parts[index]) else {
                return f32::INFINITY;
            };
            let is_back_face = self.mesh.area_normal(hit.part).dot(ray.direction) > 0.0;
            let penalty = if is_back_face { BACK_FACE_PENALTY * self.diagonal } else { 0.0 };
            let rank = hit.distance + penalty;
            if nearest.is_none() || rank < nearest_rank {
                nearest = Some(hit);
                nearest_rank = rank;
            }
            ((hit.distance - skipped_distance) / self.diagonal) as f32 + HIT_PADDING
        });
        nearest
    }

    /// Tells whether the ray hits anything within `max_distance`, which may be infinite.
    pub fn is_blocked(&self, ray: &Ray, max_distance: f64) -> bool {
        let Some((bvh_ray, _)) = self.to_bvh_ray(ray) else { return false };
        let sheared = ShearedRay::new(ray);
        !self.bvh.ray_traverse_miss(bvh_ray, |_, index| {
            let hit = sheared.intersect(self.mesh, self.parts[index]);
            if hit.is_some_and(|hit| hit.distance < max_distance) { 0.0 } else { f32::INFINITY }
        })
    }

    /// Calls `visit` with every triangle that is within `radius` of the first `length` of a ray,
    /// and perhaps with other triangles too. The ray must start on the mesh.
    ///
    /// The search stops and returns false as soon as `visit` returns false.
    pub fn visit_triangles_near_ray(
        &self,
        ray: &Ray,
        length: f64,
        radius: f64,
        mut visit: impl FnMut(Part) -> bool,
    ) -> bool {
        let origin = self.normalise(ray.origin);
        let inverse_direction = ray
            .direction
            .as_vec3a()
            .map(|component| if component.abs() < 1e-20 { 1e20 } else { 1.0 / component });
        // Both lengths are rounded up.
        let [length, radius] =
            [length, radius].map(|distance| (distance / self.diagonal) as f32 * 1.0001);

        // This is the slab test, against a box that is grown by the radius.
        let is_near = |Aabb { min, max }: &Aabb| {
            let to_min = (min - radius - origin) * inverse_direction;
            let to_max = (max + radius - origin) * inverse_direction;
            let entry = to_min.min(to_max).max_element().max(0.0);
            let exit = to_min.max(to_max).min_element().min(length);
            entry <= exit
        };

        let mut stack = Vec::<&Bvh2Node>::with_capacity(STACK_CAPACITY);
        stack.extend(self.bvh.nodes.first());
        while let Some(node) = stack.pop() {
            if !node.is_leaf() {
                stack.extend(self.children(node).into_iter().filter(|child| is_near(child.aabb())));
            } else if !self.leaf_parts(node).iter().all(|&part| visit(part)) {
                return false;
            }
        }
        true
    }

    /// Returns the closest point to `point` that is within `max_distance` and lies on a triangle
    /// that `accept` allows.
    ///
    /// The search is depth first, and enters the nearer child first. Each point that it finds
    /// shrinks the search radius, which culls the boxes that are still on the stack.
    pub fn closest_point(
        &self,
        point: DVec3,
        max_distance: f64,
        accept: impl Fn(Part) -> bool,
    ) -> Option<MeshHit> {
        let normalised_point = self.normalise(point);
        // The distance is rounded down.
        let distance_to_box = |node: &Bvh2Node| {
            let Aabb { min, max } = node.aabb();
            let closest = normalised_point.max(*min).min(*max);
            f64::from(normalised_point.distance(closest)) * self.diagonal * 0.9999
        };

        let mut closest = None;
        let mut search_radius = max_distance;
        let mut stack = Vec::with_capacity(STACK_CAPACITY);
        stack.extend(self.bvh.nodes.first().map(|root| (distance_to_box(root), root)));
        while let Some((box_distance, node)) = stack.pop() {
            if box_distance > search_radius {
                continue;
            }
            if !node.is_leaf() {
                let [left, right] = self.children(node);
                let left_distance = distance_to_box(left);
                let right_distance = distance_to_box(right);
                stack.extend(if left_distance < right_distance {
                    [(right_distance, right), (left_distance, left)]
                } else {
                    [(left_distance, left), (right_distance, right)]
                });
                continue;
            }
            for &part in self.leaf_parts(node) {
                let weights = self.mesh.closest_point_weights(part, point);
                let distance = self.mesh.point(part, weights).distance(point);
                if distance <= search_radius && accept(part) {
                    closest = Some(MeshHit { part, weights, distance });
                    search_radius = distance;
                }
            }
        }
        closest
    }

    #[inline]
    fn children(&self, branch: &Bvh2Node) -> [&Bvh2Node; 2] {
        let first = branch.first_index as usize;
        [&self.bvh.nodes[first], &self.bvh.nodes[first + 1]]
    }

    #[inline]
    fn leaf_parts(&self, leaf: &Bvh2Node) -> &[Part] {
        &self.parts[leaf.first_index as usize..][..leaf.prim_count as usize]
    }

    /// Takes a point to normalised space.
    #[inline]
    fn normalise(&self, point: DVec3) -> Vec3A {
        ((point - self.centre) / self.diagonal).as_vec3a()
    }

    /// Takes a ray to normalised space. Returns `None` if the ray is not finite or the mesh is
    /// empty.
    ///
    /// The origin is moved along the ray until it is near the mesh, so that a distant eye costs no
    /// precision. The second result is the distance that was skipped.
    fn to_bvh_ray(&self, ray: &Ray) -> Option<(BvhRay, f64)> {
        let distance_to_centre = (self.centre - ray.origin).dot(ray.direction);
        let skipped_distance = (distance_to_centre - self.diagonal).max(0.0);
        let origin = self.normalise(ray.at(skipped_distance));
        let is_usable = !self.parts.is_empty() && origin.is_finite() && ray.direction.is_finite();
        is_usable.then(|| (BvhRay::new_inf(origin, ray.direction.as_vec3a()), skipped_distance))
    }
}

#[cfg(test)]
mod tests {
    use glam::DVec2;

    use super::*;

    fn octahedron(centre: DVec3, radius: f64) -> Mesh {
        let directions = [DVec3::X, DVec3::Y, DVec3::Z, -DVec3::X, -DVec3::Y, -DVec3::Z];
        let face = |octant: u32| [0, 1, 2].map(|axis| axis + 3 * (octant >> axis & 1));
        Mesh {
            points: directions.map(|direction| centre + direction * radius).to_vec(),
            triangles: (0..8).map(face).collect(),
        }
    }

    /// Returns the distance from `point` to the closest of many samples of every triangle.
    fn sampled_distance(mesh: &Mesh, point: DVec3) -> f64 {
        let mut min_distance = f64::INFINITY;
        for i in 0..=30 {
            for j in 0..=30 - i {
                let weights = DVec2::new(i.into(), j.into()) / 30.0;
                for part in mesh.parts() {
                    let distance = mesh.point(part, weights).distance(point);
                    assert!(distance.is_finite());
                    min_distance = min_distance.min(distance);
                }
            }
        }
        min_distance
    }

    #[test]
    fn no_ray_slips_through_an_edge_or_a_corner_far_from_the_origin() {
        let centre = DVec3::new(1e6, -3e5, 0.1);
        let mesh = octahedron(centre, 0.37);
        let caster = MeshRayCaster::new(&mesh);
        let mut rng = fastrand::Rng::with_seed(1);
        for trial in 0..5000 {
            let [a, b, _] = mesh.corners(Part(rng.u32(..8)));
            let target = a.lerp(b, if trial % 2 == 0 { rng.f64() } else { 0.0 });
            let origin = centre + DVec3::new(rng.f64(), rng.f64(), rng.f64()) * 0.1;
            let ray = Ray { origin, direction: (target - origin).normalize() };
            let hit = caster.first_hit(&ray).unwrap();
            assert!((hit.distance - target.distance(origin)).abs() < 1e-8);
            assert!(caster.is_blocked(&ray, 1.0));
            assert!(!caster.is_blocked(&ray, 0.01));
        }
    }

    #[test]
    fn the_closest_point_agrees_with_dense_sampling() {
        let mut rng = fastrand::Rng::with_seed(3);
        let mut random_point = || DVec3::new(rng.f64(), rng.f64(), rng.f64());
        let mut mesh = Mesh::default();
        for index in 0..20 {
            let offset = random_point() * 3.0;
            mesh.points.extend((0..3).map(|_| offset + random_point()));
            mesh.triangles.push([3 * index, 3 * index + 1, 3 * index + 2]);
        }
        let caster = MeshRayCaster::new(&mesh);
        for _ in 0..100 {
            let point = random_point() * 4.0;
            let sampled = sampled_distance(&mesh, point);
            let exact = caster.closest_point(point, 9.0, |_| true).unwrap().distance;
            assert!((sampled - 0.05..=sampled + 1e-12).contains(&exact), "{exact} for {sampled}");
            assert!(caster.closest_point(point, exact * 0.99, |_| true).is_none());
        }
    }

    #[test]
    fn of_two_coincident_triangles_a_ray_hits_the_front_face() {
        let mesh = Mesh {
            points: vec![DVec3::ZERO, DVec3::X, DVec3::Y],
            triangles: vec![[0, 1, 2], [0, 2, 1]],
        };
        let caster = MeshRayCaster::new(&mesh);
        for (height, front_face) in [(1.0, Part(0)), (-1.0, Part(1))] {
            let ray = Ray { origin: DVec3::new(0.2, 0.2, height), direction: -DVec3::Z * height };
            assert_eq!(caster.first_hit(&ray).unwrap().part, front_face);
            assert!(!caster.is_blocked(&Ray { direction: -ray.direction, ..ray }, f64::INFINITY));
        }
    }
}
