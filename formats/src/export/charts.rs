//! Cuts a mesh into charts, which are connected pieces that lie flat without folding over.
//!
//! Each chart starts from the largest triangle that is left, and is projected along that triangle's
//! normal. It grows breadth first over neighbours that face nearly the same way, as long as their
//! projections do not overlap what the chart already has.

use std::cmp::Reverse;
use std::collections::{HashMap, VecDeque};

use glam::{DVec2, DVec3, I64Vec2};
use octex_geometry::{Mesh, Part, Surface};

/// This is the cosine of 50°. No triangle is squeezed to less than this fraction of its area.
const MIN_COSINE: f64 = 0.643;

/// A triangle whose bounding box covers more buckets than this is kept out of the grid.
const MAX_BUCKETS: f64 = 256.0;

/// A triangle of a chart, with its corners projected onto the chart's plane in the mesh's units.
pub(super) struct ChartTriangle {
    pub part: Part,
    pub corners: [DVec2; 3],
}

/// Returns the corners of each triangle, with one index for all points that are in the same place.
pub(super) fn welded_triangles(mesh: &Mesh) -> Vec<[u32; 3]> {
    let mut first_at_position = HashMap::new();
    let mut weld = |point: u32| {
        // Adding zero turns -0 into 0, so that the two have the same bits.
        let position = (mesh.points[point as usize] + 0.0).to_array().map(f64::to_bits);
        *first_at_position.entry(position).or_insert(point)
    };
    mesh.triangles.iter().map(|corners| corners.map(&mut weld)).collect()
}

/// Returns charts that together hold every triangle that has area.
pub(super) fn cut_into_charts(mesh: &Mesh) -> Vec<Vec<ChartTriangle>> {
    let welded = welded_triangles(mesh);
    let edges = |part: Part| {
        let [a, b, c] = welded[part.index()];
        [[a, b], [b, c], [c, a]]
    };
    let mut parts = Vec::from_iter(mesh.parts().filter(|&part| mesh.area(part) > 0.0));
    // A neighbour that is wound the same way runs along the shared edge in the other direction.
    let neighbour_across: HashMap<[u32; 2], Part> =
        parts.iter().flat_map(|&part| edges(part).map(|[from, to]| ([to, from], part))).collect();
    parts.sort_by_cached_key(|&part| Reverse(mesh.area(part).to_bits()));
    let median_part = parts.get(parts.len() / 2);
    let bucket_size = median_part.map_or(1.0, |&part| 2.0 * mesh.area(part).sqrt());

    let mut is_in_a_chart = vec![false; welded.len()];
    let mut charts = Vec::new();
    for seed in parts {
        let normal = mesh.area_normal(seed).normalize();
        let origin = mesh.corners(seed)[0];
        let tangent = normal.any_orthonormal_vector();
        let bitangent = normal.cross(tangent);
        let project =
            |point: DVec3| DVec2::new(tangent.dot(point - origin), bitangent.dot(point - origin));
        let mut chart = GrowingChart { bucket_size, ..GrowingChart::default() };
        let mut pending = VecDeque::from([seed]);
        while let Some(part) = pending.pop_front() {
            let is_candidate = !is_in_a_chart[part.index()]
                && mesh.area_normal(part).normalize().dot(normal) > MIN_COSINE;
            if is_candidate && chart.try_add(part, mesh.corners(part).map(project)) {
                is_in_a_chart[part.index()] = true;
                pending.extend(edges(part).iter().filter_map(|edge| neighbour_across.get(edge)));
            }
        }
        if !chart.triangles.is_empty() {
            charts.push(chart.triangles);
        }
    }
    charts
}

/// A chart with a grid of buckets, for finding the triangles that a new triangle might overlap.
#[derive(Default)]
struct GrowingChart {
    triangles: Vec<ChartTriangle>,
    bucket_size: f64,
    /// The indices of the triangles whose bounding boxes reach each bucket.
    buckets: HashMap<I64Vec2, Vec<usize>>,
    /// The indices of the triangles that are too large for the grid.
    large_triangles: Vec<usize>,
}

impl GrowingChart {
    /// Adds a triangle and returns true, unless it would overlap another, as on a spiral ramp.
    fn try_add(&mut self, part: Part, corners @ [a, b, c]: [DVec2; 3]) -> bool {
        let [low, high] = [a.min(b).min(c), a.max(b).max(c)]
            .map(|corner| (corner / self.bucket_size).floor().as_i64vec2());
        let is_large = ((high.as_dvec2() - low.as_dvec2()) + 1.0).element_product() > MAX_BUCKETS;
        let buckets =
            || (low.y..=high.y).flat_map(|y| (low.x..=high.x).map(move |x| I64Vec2::new(x, y)));

        let overlaps = |other: usize| triangles_overlap(&corners, &self.triangles[other].corners);
        let is_blocked = if is_large {
            (0..self.triangles.len()).any(overlaps)
        } else {
            let nearby = buckets().filter_map(|bucket| self.buckets.get(&bucket)).flatten();
            nearby.chain(&self.large_triangles).copied().any(overlaps)
        };
        if is_blocked {
            return false;
        }

        let index = self.triangles.len();
        if is_large {
            self.large_triangles.push(index);
        } else {
            for bucket in buckets() {
                self.buckets.entry(bucket).or_default().push(index);
            }
        }
        self.triangles.push(ChartTriangle { part, corners });
        true
    }
}

/// Tells whether two anticlockwise triangles overlap, by the separating axis test. Triangles that
/// only touch do not overlap.
fn triangles_overlap(a: &[DVec2; 3], b: &[DVec2; 3]) -> bool {
    !has_separating_edge(a, b) && !has_separating_edge(b, a)
}

/// Tells whether all of `other` is on the outer side of some edge of `triangle`.
fn has_separating_edge(triangle: &[DVec2; 3], other: &[DVec2; 3]) -> bool {
    (0..3).any(|corner| {
        let start = triangle[corner];
        let edge = triangle[(corner + 1) % 3] - start;
        other.iter().all(|&point| edge.perp_dot(point - start) <= 1e-9 * edge.length_squared())
    })
}
