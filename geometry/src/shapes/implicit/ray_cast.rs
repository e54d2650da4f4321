//! Finding where a ray first crosses an implicit surface.
//!
//! The method follows the recursive multi-level ray casting of Vyatkin et al. A segment of the ray
//! is skipped if the conservative test shows that it holds no surface. Otherwise the segment is
//! halved, and the nearer half is searched first. Two shortcuts save most of the halving: a few
//! plain quadrics are solved exactly, and a single primitive's linear approximation narrows the
//! segment to the neighbourhood of its root.

use super::csg_pruner::{ActivePrimitive, CsgPruner, PrunedTree};
use super::field::Field;
use super::primitive::CsgPrimitive;
use super::region::QueryRegion;
use crate::rays::Ray;

/// The largest number of quadrics for which solving each is faster than halving the segment again.
const MAX_SOLVED_QUADRICS: usize = 8;

/// A point where a ray enters or leaves a solid.
pub(super) struct SurfaceCrossing<'a> {
    /// The distance along the ray.
    pub distance: f64,
    /// The primitive whose surface is crossed.
    pub primitive: &'a CsgPrimitive,
}

/// Returns the first crossing within `length` of the ray's origin. Surfaces that are closer
/// together than `precision` count as one surface.
pub(super) fn first_crossing(
    field: &Field,
    ray: Ray,
    length: f64,
    precision: f64,
) -> Option<SurfaceCrossing<'_>> {
    let starts_inside = field.contains(ray.at(precision));
    let search = CrossingSearch { ray, starts_inside, precision };
    search.search(&mut CsgPruner::new(field), PrunedTree::WHOLE, [0.0, length])
}

/// The values that stay the same throughout the search along one ray.
struct CrossingSearch {
    ray: Ray,
    starts_inside: bool,
    precision: f64,
}

impl CrossingSearch {
    /// Returns the first crossing between two distances. The ray has crossed nothing before
    /// `start`.
    fn search<'a>(
        &self,
        pruner: &mut CsgPruner<'a>,
        tree: PrunedTree,
        [start, end]: [f64; 2],
    ) -> Option<SurfaceCrossing<'a>> {
        let middle = start.midpoint(end);
        let half_length = (end - start) / 2.0;
        let segment = QueryRegion {
            centre: self.ray.at(middle),
            half_extent: self.ray.direction * half_length,
            is_segment: true,
        };
        pruner.with_pruned(tree, &segment, |pruner, tree| {
            let primitives = pruner.active();
            if primitives.len() <= MAX_SOLVED_QUADRICS
                && primitives.iter().all(|active| active.primitive.as_quadric().is_some())
            {
                return self.solve_quadrics(pruner, tree, [start, end]);
            }
            if half_length < 2.0 * self.precision {
                return self.crossing_at(pruner, tree, end);
            }
            if let [ActivePrimitive { estimate, .. }] = *primitives {
                // A root can lie only where the linear approximation is within its error of zero.
                let slope = estimate.gradient.dot(self.ray.direction);
                let root = middle - estimate.value / slope;
                let margin = estimate.max_error / slope.abs() + self.precision;
                if margin < half_length / 2.0 {
                    let narrowed =
                        [root - margin, root + margin].map(|limit| limit.clamp(start, end));
                    return self.search(pruner, tree, narrowed);
                }
            }
            self.search(pruner, tree, [start, middle])
                .or_else(|| self.search(pruner, tree, [middle, end]))
        })?
    }

    /// Finishes the search of a segment that is too short to halve, and that ends at `distance`. If
    /// the ray has changed sides by then, the crossing is given to the nearest primitive.
    #[inline]
    fn crossing_at<'a>(
        &self,
        pruner: &CsgPruner<'a>,
        tree: PrunedTree,
        distance: f64,
    ) -> Option<SurfaceCrossing<'a>> {
        let gap = |ActivePrimitive { estimate, .. }: &ActivePrimitive| {
            estimate.value.abs() / estimate.gradient.length()
        };
        let nearest = pruner.active().iter().min_by(|a, b| gap(a).total_cmp(&gap(b)))?;
        let crossing = SurfaceCrossing { distance, primitive: nearest.primitive };
        self.has_changed_sides_after(pruner, tree, distance).then_some(crossing)
    }

    /// Returns the first crossing in a segment where every active primitive is a plain quadric.
    fn solve_quadrics<'a>(
        &self,
        pruner: &CsgPruner<'a>,
        tree: PrunedTree,
        [start, end]: [f64; 2],
    ) -> Option<SurfaceCrossing<'a>> {
        // The roots are measured from the middle, so that a distant eye costs no precision.
        let middle = start.midpoint(end);
        let from_middle = Ray { origin: self.ray.at(middle), ..self.ray };
        let mut roots = [(0.0, 0); 2 * MAX_SOLVED_QUADRICS];
        let mut root_count = 0;
        for (index, active) in pruner.active().iter().enumerate() {
            for root in active.primitive.as_quadric()?.roots(&from_middle) {
                let distance = root + middle;
                if (start - self.precision..=end + self.precision).contains(&distance) {
                    roots[root_count] = (distance, index);
                    root_count += 1;
                }
            }
        }
        let roots = &mut roots[..root_count];
        roots.sort_unstable_by(|(a, _), (b, _)| a.total_cmp(b));

        // A ray that starts inside must leave along the gradient, and a ray that starts outside
        // must enter against it. The whole solid must also change sides at the root.
        let wanted_sign = if self.starts_inside { 1.0 } else { -1.0 };
        for &(distance, index) in &*roots {
            let primitive = pruner.active()[index].primitive;
            let slope = primitive.gradient(self.ray.at(distance)).dot(self.ray.direction);
            if slope * wanted_sign > 0.0 && self.has_changed_sides_after(pruner, tree, distance) {
                return Some(SurfaceCrossing { distance, primitive });
            }
        }
        None
    }

    /// Tells whether the ray is on the other side of the surface just beyond `distance`.
    fn has_changed_sides_after(&self, pruner: &CsgPruner, tree: PrunedTree, distance: f64) -> bool {
        pruner.contains(tree, self.ray.at(distance + self.precision)) != self.starts_inside
    }
}
