//! Cutting a mesh into pieces that each lie flat without folding over.
//!
//! A chart grows from its largest triangle over those that face much the same way, and is projected
//! along that triangle's normal.

use std::collections::{HashMap, VecDeque};

use glam::{DVec2, DVec3, I64Vec2};
use octex_geometry::{Mesh, Part, Surface};

/// Of 50°. No triangle is squeezed to less than this share of its area.
const LEAST_COSINE: f64 = 0.643;
/// A triangle over more of the grid's cells than this is not filed in it.
const MOST_CELLS: i64 = 256;

type Triangle = [DVec2; 3];

/// In the mesh's units.
pub(super) type Chart = Vec<(Part, Triangle)>;

/// Each triangle's corners, with points in the same place as one.
pub(super) fn welded(mesh: &Mesh) -> Vec<[u32; 3]> {
    let mut firsts = HashMap::new();
    let place = |point: u32| (mesh.points[point as usize] + 0.0).to_array().map(f64::to_bits);
    mesh.triangles
        .iter()
        .map(|corners| corners.map(|point| *firsts.entry(place(point)).or_insert(point)))
        .collect()
}

pub(super) fn charts(mesh: &Mesh) -> Vec<Chart> {
    let corners = welded(mesh);
    let edges = |part: Part| {
        [0, 1, 2].map(|edge| [corners[part.index()][edge], corners[part.index()][(edge + 1) % 3]])
    };
    let mut parts = Vec::from_iter(mesh.parts().filter(|&part| mesh.area(part) > 0.0));
    let beside: HashMap<[u32; 2], Part> =
        parts.iter().flat_map(|&part| edges(part).map(|[from, to]| ([to, from], part))).collect();
    parts.sort_by_cached_key(|&part| std::cmp::Reverse(mesh.area(part).to_bits()));
    let cell = parts.get(parts.len() / 2).map_or(1.0, |&part| 2.0 * mesh.area(part).sqrt());
    let mut is_taken = vec![false; corners.len()];
    let mut charts = Vec::new();
    for seed in parts {
        let normal = mesh.area_normal(seed).normalize();
        let origin = mesh.corners(seed)[0];
        let across = normal.any_orthonormal_vector();
        let project = |point: DVec3| {
            DVec2::new(across.dot(point - origin), normal.cross(across).dot(point - origin))
        };
        let mut flat = Flat { cell, ..Flat::default() };
        let mut pending = VecDeque::from([seed]);
        while let Some(part) = pending.pop_front() {
            let fits = !is_taken[part.index()]
                && mesh.area_normal(part).normalize().dot(normal) > LEAST_COSINE;
            if fits && flat.add(part, mesh.corners(part).map(project)) {
                is_taken[part.index()] = true;
                pending.extend(edges(part).iter().filter_map(|edge| beside.get(edge)));
            }
        }
        charts.extend(Some(flat.chart).filter(|chart| !chart.is_empty()));
    }
    charts
}

/// A chart as it grows, with a grid for finding what a new triangle might overlap.
#[derive(Default)]
struct Flat {
    chart: Chart,
    cell: f64,
    grid: HashMap<I64Vec2, Vec<usize>>,
    large: Vec<usize>,
}

impl Flat {
    /// False if it would overlap another, as on a spiral ramp.
    fn add(&mut self, part: Part, triangle @ [a, b, c]: Triangle) -> bool {
        let [low, high] = [a.min(b).min(c), a.max(b).max(c)]
            .map(|corner| (corner / self.cell).floor().as_i64vec2());
        let is_large =
            ((high.as_dvec2() - low.as_dvec2()) + 1.0).element_product() > MOST_CELLS as f64;
        let cells =
            || (low.y..=high.y).flat_map(|y| (low.x..=high.x).map(move |x| I64Vec2::new(x, y)));
        let meets = |other: usize| overlap(&triangle, &self.chart[other].1);
        let is_blocked = match is_large {
            true => (0..self.chart.len()).any(meets),
            false => cells()
                .filter_map(|cell| self.grid.get(&cell))
                .flatten()
                .chain(&self.large)
                .copied()
                .any(meets),
        };
        if is_blocked {
            return false;
        } else if is_large {
            self.large.push(self.chart.len());
        } else {
            cells().for_each(|cell| self.grid.entry(cell).or_default().push(self.chart.len()));
        }
        self.chart.push((part, triangle));
        true
    }
}

/// Two anticlockwise triangles are apart if all of one is beyond an edge of the other.
fn overlap(a: &Triangle, b: &Triangle) -> bool {
    let shuts_out = |own: &Triangle, other: &Triangle| {
        (0..3).any(|edge| {
            let from = own[edge];
            let along = own[(edge + 1) % 3] - own[edge];
            other.iter().all(|&point| along.perp_dot(point - from) <= 1e-9 * along.length_squared())
        })
    };
    !shuts_out(a, b) && !shuts_out(b, a)
}
