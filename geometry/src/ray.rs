//! Casting rays at a mesh. `obvhs` finds the candidates; its own triangle test lets rays slip
//! between neighbours, so this one is from Woop, Benthin and Wald, "Watertight ray/triangle
//! intersection" (2013).

use glam::{DVec2, DVec3};
use obvhs::BvhBuildParams;
use obvhs::aabb::Aabb;
use obvhs::bvh2::Bvh2;
use obvhs::bvh2::builder::build_bvh2;
use obvhs::bvh2::node::Bvh2Node;
use obvhs::ray::RayHit;
use octex_octree::Bounds;

use crate::{Mesh, Part, Surface};

/// A half-line.
#[derive(Clone, Copy, Debug)]
pub struct Ray {
    /// Where it starts.
    pub origin: DVec3,
    /// Of unit length.
    pub direction: DVec3,
}

impl Ray {
    /// The point so far along it.
    #[inline]
    pub fn at(&self, distance: f64) -> DVec3 {
        self.origin + self.direction * distance
    }
}

/// Where a ray meets a mesh.
#[derive(Clone, Copy, Debug)]
pub struct MeshHit {
    /// The triangle.
    pub part: Part,
    /// The weights of its second and third corners.
    pub weights: DVec2,
    /// Along the ray, or from the point that it is nearest to.
    pub distance: f64,
}

/// A mesh made ready for rays.
pub struct MeshRayCaster<'a> {
    mesh: &'a Mesh,
    /// In the order of the hierarchy's leaves.
    parts: Vec<Part>,
    /// In single precision, with the mesh moved to the origin and scaled to a diagonal of 1.
    hierarchy: Bvh2,
    centre: DVec3,
    diagonal: f64,
}

impl<'a> MeshRayCaster<'a> {
    /// Builds the hierarchy of boxes.
    pub fn new(mesh: &'a Mesh) -> Self {
        let bounds = mesh.bounds();
        let centre = bounds.centre();
        let diagonal = bounds.size().length();
        let parts: Vec<Part> = mesh.parts().filter(|&part| mesh.area(part) > 0.0).collect();
        let boxes = parts.iter().map(|&part| {
            // Padded by more than single precision can lose.
            let own = Bounds::around(mesh.corners(part).map(|corner| (corner - centre) / diagonal))
                .grown(2e-6);
            Aabb::new(own.min.as_vec3a(), own.max.as_vec3a())
        });
        let hierarchy = build_bvh2(
            &boxes.collect::<Vec<_>>(),
            BvhBuildParams::fast_build(),
            &mut Default::default(),
        );
        let parts =
            hierarchy.primitive_indices.iter().map(|&index| parts[index as usize]).collect();
        Self { mesh, parts, hierarchy, centre, diagonal }
    }

    /// The nearest hit, on either face. Of two faces in one place, the one toward the ray wins.
    pub fn first_hit(&self, ray: &Ray) -> Option<MeshHit> {
        let (coarse, skipped) = self.coarse(ray)?;
        let sheared = Sheared::new(ray);
        let mut nearest = None::<(f64, MeshHit)>;
        self.hierarchy.ray_traverse(coarse, &mut RayHit::none(), |_, leaf| {
            let Some(hit) = sheared.hit(self.mesh, self.parts[leaf]) else { return f32::INFINITY };
            let from_behind = self.mesh.area_normal(hit.part).dot(ray.direction) > 0.0;
            let rank = hit.distance + if from_behind { 1e-7 * self.diagonal } else { 0.0 };
            if nearest.is_none_or(|(best, _)| rank < best) {
                nearest = Some((rank, hit));
            }
            ((hit.distance - skipped) / self.diagonal) as f32 + 1e-5
        });
        nearest.map(|(_, hit)| hit)
    }

    /// Whether the ray meets anything within `distance`, which may be infinite.
    pub fn is_blocked(&self, ray: &Ray, distance: f64) -> bool {
        let Some((coarse, _)) = self.coarse(ray) else { return false };
        let sheared = Sheared::new(ray);
        !self.hierarchy.ray_traverse_miss(coarse, |_, leaf| {
            let hit = sheared.hit(self.mesh, self.parts[leaf]);
            if hit.is_some_and(|hit| hit.distance < distance) { 0.0 } else { f32::INFINITY }
        })
    }

    /// Calls `visit` with every triangle within `radius` of the first `distance` of a ray that starts
    /// on the mesh, and perhaps others, for as long as it returns true. Returns whether it always did.
    pub fn all_near(
        &self,
        ray: &Ray,
        distance: f64,
        radius: f64,
        mut visit: impl FnMut(Part) -> bool,
    ) -> bool {
        let origin = ((ray.origin - self.centre) / self.diagonal).as_vec3a();
        let per_step =
            ray.direction.as_vec3a().map(|step| if step.abs() < 1e-20 { 1e20 } else { 1.0 / step });
        let [distance, radius] =
            [distance, radius].map(|length| (length / self.diagonal) as f32 * 1.0001);
        let is_near = |Aabb { min, max }: &Aabb| {
            let a = (min - radius - origin) * per_step;
            let b = (max + radius - origin) * per_step;
            a.min(b).max_element().max(0.0) <= a.max(b).min_element().min(distance)
        };
        let nodes = &self.hierarchy.nodes;
        let mut pending = Vec::<&Bvh2Node>::with_capacity(64);
        pending.extend(nodes.first());
        while let Some(node) = pending.pop() {
            let first = node.first_index as usize;
            if !node.is_leaf() {
                pending
                    .extend(nodes[first..first + 2].iter().filter(|child| is_near(child.aabb())));
            } else if !self.parts[first..][..node.prim_count as usize]
                .iter()
                .all(|&part| visit(part))
            {
                return false;
            }
        }
        true
    }

    /// The nearest point within `reach` of `point`, on the triangles that `accept` allows.
    pub fn nearest(
        &self,
        point: DVec3,
        reach: f64,
        accept: impl Fn(Part) -> bool,
    ) -> Option<MeshHit> {
        let coarse = ((point - self.centre) / self.diagonal).as_vec3a();
        let gap = |node: &Bvh2Node| {
            let Aabb { min, max } = node.aabb();
            f64::from(coarse.distance(coarse.max(*min).min(*max))) * self.diagonal * 0.9999
        };
        let nodes = &self.hierarchy.nodes;
        let mut pending = Vec::with_capacity(64);
        let mut nearest = None;
        let mut reach = reach;
        pending.extend(nodes.first().map(|root| (gap(root), root)));
        while let Some((least, node)) = pending.pop() {
            let first = node.first_index as usize;
            if least > reach {
                continue;
            } else if !node.is_leaf() {
                let [a, b] = [&nodes[first], &nodes[first + 1]].map(|child| (gap(child), child));
                pending.extend(if a.0 < b.0 { [b, a] } else { [a, b] });
                continue;
            }
            for &part in &self.parts[first..][..node.prim_count as usize] {
                let weights = self.mesh.nearest_weights(part, point);
                let distance = self.mesh.point(part, weights).distance(point);
                if distance <= reach && accept(part) {
                    nearest = Some(MeshHit { part, weights, distance });
                    reach = distance;
                }
            }
        }
        nearest
    }

    /// The ray in the hierarchy's space, started near the mesh to save its precision, and how far
    /// along that start is.
    fn coarse(&self, ray: &Ray) -> Option<(obvhs::ray::Ray, f64)> {
        let skipped = ((self.centre - ray.origin).dot(ray.direction) - self.diagonal).max(0.0);
        let origin =
            ((ray.origin + ray.direction * skipped - self.centre) / self.diagonal).as_vec3a();
        let usable = !self.parts.is_empty() && origin.is_finite() && ray.direction.is_finite();
        usable.then(|| (obvhs::ray::Ray::new_inf(origin, ray.direction.as_vec3a()), skipped))
    }
}

/// A ray as the shear that makes it the z axis.
struct Sheared {
    origin: DVec3,
    axes: [usize; 3],
    shear: DVec3,
}

impl Sheared {
    fn new(ray: &Ray) -> Self {
        let axes = [1, 2, 0].map(|step| (ray.direction.abs().max_position() + step) % 3);
        let [x, y, z] = axes.map(|axis| ray.direction[axis]);
        Self { origin: ray.origin, axes, shear: DVec3::new(x, y, 1.0) / z }
    }

    /// Two triangles compute their shared edge from the same numbers, so one of them is hit.
    fn hit(&self, mesh: &Mesh, part: Part) -> Option<MeshHit> {
        let corners = mesh
            .corners(part)
            .map(|corner| DVec3::from(self.axes.map(|axis| (corner - self.origin)[axis])));
        let [a, b, c] = corners.map(|corner| corner.truncate() - self.shear.truncate() * corner.z);
        let edges = DVec3::new(b.perp_dot(c), c.perp_dot(a), a.perp_dot(b));
        if edges.min_element() < 0.0 && edges.max_element() > 0.0 {
            return None;
        }
        let weights = edges / edges.element_sum();
        let distance = weights.dot(DVec3::from(corners.map(|corner| corner.z))) * self.shear.z;
        (distance > 0.0).then_some(MeshHit {
            part,
            weights: DVec2::new(weights.y, weights.z),
            distance,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_ray_slips_through_an_edge_or_a_corner_far_from_the_origin() {
        let centre = DVec3::new(1e6, -3e5, 0.1);
        let points = [DVec3::X, DVec3::Y, DVec3::Z, -DVec3::X, -DVec3::Y, -DVec3::Z]
            .map(|axis| centre + axis * 0.37);
        let triangles =
            (0..8).map(|octant| [0, 1, 2].map(|axis| axis + 3 * (octant >> axis & 1))).collect();
        let mesh = Mesh { points: points.to_vec(), triangles };
        let caster = MeshRayCaster::new(&mesh);
        let mut rng = fastrand::Rng::with_seed(1);
        for trial in 0..5000 {
            let [a, b, _] = mesh.corners(Part(rng.u32(..8)));
            let aim = a.lerp(b, if trial % 2 == 0 { rng.f64() } else { 0.0 });
            let origin = centre + DVec3::new(rng.f64(), rng.f64(), rng.f64()) * 0.1;
            let ray = Ray { origin, direction: (aim - origin).normalize() };
            assert!((caster.first_hit(&ray).unwrap().distance - aim.distance(origin)).abs() < 1e-8);
            assert!(caster.is_blocked(&ray, 1.0) && !caster.is_blocked(&ray, 0.01));
        }
    }

    #[test]
    fn no_point_of_the_mesh_is_nearer_than_the_nearest() {
        let mut rng = fastrand::Rng::with_seed(3);
        let mut point = || DVec3::new(rng.f64(), rng.f64(), rng.f64());
        let points =
            Vec::from_iter((0..20).flat_map(|_| [point() * 3.0; 3].map(|at| at + point())));
        let mesh =
            Mesh { points, triangles: (0..20).map(|n| [3 * n, 3 * n + 1, 3 * n + 2]).collect() };
        let caster = MeshRayCaster::new(&mesh);
        for _ in 0..100 {
            let from = point() * 4.0;
            let grid = (0..=30)
                .flat_map(|i| (0..=30 - i).map(move |j| DVec2::new(i.into(), j.into()) / 30.0));
            let samples = grid.flat_map(|weights| mesh.parts().map(move |part| (part, weights)));
            let least =
                samples.map(|(part, at)| mesh.point(part, at).distance(from)).fold(9.0, f64::min);
            let found = caster.nearest(from, 9.0, |_| true).unwrap().distance;
            assert!((least - 0.05..=least + 1e-12).contains(&found), "{found} for {least}");
            assert!(caster.nearest(from, found * 0.99, |_| true).is_none());
        }
    }

    #[test]
    fn each_side_of_a_double_sheet_sees_its_own_face() {
        let mesh = Mesh {
            points: vec![DVec3::ZERO, DVec3::X, DVec3::Y],
            triangles: vec![[0, 1, 2], [0, 2, 1]],
        };
        let caster = MeshRayCaster::new(&mesh);
        for (side, part) in [(1.0, 0), (-1.0, 1)] {
            let ray = Ray { origin: DVec3::new(0.2, 0.2, side), direction: -DVec3::Z * side };
            assert_eq!(caster.first_hit(&ray).unwrap().part, Part(part));
            assert!(!caster.is_blocked(&Ray { direction: -ray.direction, ..ray }, f64::INFINITY));
        }
    }
}
