//! Triangle meshes, and cutting them exactly into cells.

use glam::{DVec2, DVec3, IVec3};
use octex_octree::{Bounds, Cell, Error, Grid, Result, TILE_SIDE, TileId};

use crate::{AffineFunction, Part, Piece, PieceShape, Polygon, PolygonSlicer, Surface};

/// Triangles, each facing the side from which its corners run anticlockwise.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Mesh {
    /// In texture space; all finite.
    pub points: Vec<DVec3>,
    /// Indices into `points`.
    pub triangles: Vec<[u32; 3]>,
}

impl Mesh {
    /// Every triangle.
    pub fn parts(&self) -> impl Iterator<Item = Part> + use<> {
        (0..self.part_count()).map(Part)
    }

    /// A triangle's corners.
    #[inline]
    pub fn corners(&self, part: Part) -> [DVec3; 3] {
        self.triangles[part.index()].map(|index| self.points[index as usize])
    }

    /// The point of a triangle at which its second and third corners have these weights.
    pub fn point(&self, part: Part, weights: DVec2) -> DVec3 {
        let [a, b, c] = self.corners(part);
        a + (b - a) * weights.x + (c - a) * weights.y
    }

    /// A triangle's normal, as long as its area.
    #[inline]
    pub fn area_normal(&self, part: Part) -> DVec3 {
        let [a, b, c] = self.corners(part);
        (b - a).cross(c - a) / 2.0
    }

    /// The weights, as for [`Mesh::point`], of a triangle's nearest point to `point`.
    #[inline]
    #[doc(hidden)]
    pub fn nearest_weights(&self, part: Part, point: DVec3) -> DVec2 {
        let [a, b, c] = self.corners(part);
        let u = b - a;
        let v = c - a;
        let offset = point - a;
        let normal = u.cross(v);
        let inside = DVec2::new(offset.cross(v).dot(normal), u.cross(offset).dot(normal))
            / normal.length_squared();
        if inside.min_element() >= 0.0 && inside.element_sum() <= 1.0 {
            return inside;
        }
        let along = |from: DVec3, to: DVec3| {
            ((point - from).dot(to - from) / from.distance_squared(to)).clamp(0.0, 1.0)
        };
        let distance = |weights: DVec2| (u * weights.x + v * weights.y).distance_squared(offset);
        let on_edges =
            [DVec2::X * along(a, b), DVec2::Y * along(a, c), DVec2::X.lerp(DVec2::Y, along(b, c))];
        on_edges.into_iter().fold(DVec2::ZERO, |best, next| {
            if distance(next) < distance(best) { next } else { best }
        })
    }

    /// Fails unless this is `rest` with its points elsewhere.
    #[doc(hidden)]
    pub fn check_is_pose_of(&self, rest: &Self) -> Result<()> {
        if self.triangles != rest.triangles || self.points.len() != rest.points.len() {
            return Err(Error::Request(
                "the pose does not have the triangles of its rest model".into(),
            ));
        }
        Ok(())
    }
}

fn along(corners: [DVec3; 3], axis: usize) -> AffineFunction {
    AffineFunction::through(corners.map(|corner| corner[axis]))
}

impl Surface for Mesh {
    fn bounds(&self) -> Bounds {
        Bounds::around(
            self.parts().filter(|&part| self.area(part) > 0.0).flat_map(|part| self.corners(part)),
        )
    }

    fn part_count(&self) -> u32 {
        self.triangles.len() as u32
    }

    fn area(&self, part: Part) -> f64 {
        self.area_normal(part).length()
    }

    /// By separating axes (Akenine-Möller, "Fast 3D triangle-box overlap testing", 2001).
    #[inline]
    fn touches(&self, part: Part, bounds: &Bounds) -> bool {
        let centre = bounds.centre();
        let half = bounds.size() / 2.0;
        let [a, b, c] = self.corners(part).map(|corner| corner - centre);
        if a.min(b).min(c).cmpgt(half).any() || a.max(b).max(c).cmplt(-half).any() {
            return false;
        }
        if [a, b, c].iter().any(|corner| corner.abs().cmple(half).all()) {
            return true;
        }
        let separates = |axis: DVec3| {
            let [a, b, c] = [a, b, c].map(|corner| corner.dot(axis));
            let reach = half.dot(axis.abs());
            a.min(b).min(c) > reach || a.max(b).max(c) < -reach
        };
        let edges = [b - a, c - b, a - c];
        !separates(edges[0].cross(edges[1]))
            && !edges.iter().any(|edge| DVec3::AXES.iter().any(|&axis| separates(edge.cross(axis))))
    }

    /// Most triangles are wholly on one side of some wall, or wholly inside. Telling which takes no
    /// branch, and only the rest need the full test.
    fn touching(&self, candidates: &[Part], bounds: &Bounds) -> Vec<Part> {
        let mut kept = vec![Part(0); candidates.len()];
        let mut count = 0;
        let outside = |corner: DVec3| {
            corner.cmplt(bounds.min).bitmask() | corner.cmpgt(bounds.max).bitmask() << 3
        };
        for &part in candidates {
            let [a, b, c] = self.corners(part).map(outside);
            let is_apart = a & b & c != 0;
            let is_within = (a == 0) | (b == 0) | (c == 0);
            kept[count] = part;
            count += usize::from(if is_apart | is_within {
                is_within
            } else {
                self.touches(part, bounds)
            });
        }
        kept[..count].to_vec()
    }

    fn outline(&self, part: Part, bounds: &Bounds) -> Polygon {
        let corners = self.corners(part);
        let mut outline = Polygon::TRIANGLE;
        for axis in 0..3 {
            outline.clip(&along(corners, axis), bounds.min[axis]..=bounds.max[axis]);
        }
        outline
    }

    #[inline]
    fn dice(&self, parts: &[Part], grid: &Grid, tile: TileId, mut visit: impl FnMut(Cell, &Piece)) {
        let cell_size = grid.cell_size_at(tile.level);
        // Surface on the root cube's far walls belongs to the last cells.
        let far = DVec3::splat(f64::from(tile.level.cells()) * (1.0 - 4.0 * f64::EPSILON));
        let first = tile.first_cell();
        let [rows, columns, cells] = &mut <[PolygonSlicer; 3]>::default();
        for &part in parts {
            let [a, b, c] = self.corners(part);
            let in_cells = [a, b, c]
                .map(|corner| ((corner - grid.origin) / cell_size).clamp(DVec3::ZERO, far));
            let extent = PieceShape::Flat(&[b - a, c - a]);
            let area_normal = self.area_normal(part);
            let area = area_normal.length();
            let normal = (area_normal / area).as_vec3();
            // Smaller pieces are rounding's work, where an edge runs along a wall.
            let least_area = 1e-12 * area.min(cell_size * cell_size);
            // The axis that the triangle faces goes last, when it has the fewest cuts left to make.
            let axes = [1, 2, 0].map(|step| (normal.abs().max_position() + step) % 3);
            let [u, v, w] = axes.map(|axis| along(in_cells, axis));
            let strips = |turn: usize| first[axes[turn]]..=first[axes[turn]] + TILE_SIDE - 1;
            let [du, dv, dw] = axes.map(|axis| IVec3::AXES[axis]);
            rows.slice(&Polygon::TRIANGLE, &u, strips(0), |i, row| {
                columns.slice(row, &v, strips(1), |j, column| {
                    cells.slice(column, &w, strips(2), |k, outline| {
                        let moments = outline.moments();
                        let area = 2.0 * moments.area * area;
                        if area > least_area {
                            let position =
                                a + (b - a) * moments.centre.x + (c - a) * moments.centre.y;
                            visit(
                                Cell::at(du * i + dv * j + dw * k),
                                &Piece { part, area, position, normal, outline, moments, extent },
                            );
                        }
                    });
                });
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use octex_octree::Level;

    use super::*;

    const GRID: Grid = Grid { origin: DVec3::ZERO, cell_size: 1.0, depth: Level::new(5).unwrap() };

    /// The area in each cell.
    fn diced(mesh: &Mesh) -> HashMap<IVec3, f64> {
        let mut areas = HashMap::new();
        for tile in (TileId { level: Level::ONE_TILE, position: IVec3::ZERO }).children() {
            mesh.dice(&[Part(0)], &GRID, tile, |cell, piece| {
                assert!(areas.insert(tile.first_cell() + cell.position(), piece.area).is_none());
            });
        }
        areas
    }

    fn triangle(point: impl FnMut() -> DVec3) -> Mesh {
        Mesh { points: std::iter::repeat_with(point).take(3).collect(), triangles: vec![[0, 1, 2]] }
    }

    #[test]
    fn dicing_finds_exactly_the_cells_that_a_triangle_touches() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..20 {
            let mesh = triangle(|| DVec3::new(rng.f64(), rng.f64(), rng.f64()) * 32.0);
            let areas = diced(&mesh);
            for cell in (0..1 << 15).map(|i| IVec3::new(i, i >> 5, i >> 10) & 31) {
                let bounds = Bounds { min: cell.as_dvec3(), max: cell.as_dvec3() + 1.0 };
                let inner = bounds.grown(-1e-5);
                let outer = bounds.grown(1e-9);
                assert!(
                    areas.contains_key(&cell) || !mesh.touches(Part(0), &inner),
                    "hole at {cell}"
                );
                assert!(
                    !areas.contains_key(&cell) || mesh.touches(Part(0), &outer),
                    "stray {cell}"
                );
            }
        }
    }

    #[test]
    fn triangles_on_the_walls_of_cells_tiles_and_the_root_lose_and_gain_no_area() {
        let mut rng = fastrand::Rng::with_seed(2);
        for _ in 0..2000 {
            let mut wall = || [0.0, 7.0, 16.0, 16.0 - 2e-15, 16.0 + 4e-15, 32.0][rng.usize(..6)];
            let mesh = triangle(|| DVec3::new(wall(), wall(), wall()));
            let total: f64 = diced(&mesh).values().sum();
            assert!((total - mesh.area(Part(0))).abs() < 1e-6, "{total} of {mesh:?}");
        }
    }
}
