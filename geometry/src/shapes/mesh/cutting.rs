//! Finding the triangles in a box, and cutting triangles exactly into cells.

use glam::{DVec3, IVec3};
use octex_octree::{Bounds, Cell, Grid, TILE_WIDTH, TileId};

use super::Mesh;
use crate::pieces::{AffineFunction, Part, Piece, PieceShape, Polygon, PolygonSlicer, Surface};

/// The area below which a piece is dropped, as a fraction of its triangle or of a cell's face.
/// Rounding makes such slivers where an edge runs along the wall of a cell.
const MIN_AREA_FRACTION: f64 = 1e-12;

impl Surface for Mesh {
    fn bounds(&self) -> Bounds {
        let parts = self.parts().filter(|&part| self.area(part) > 0.0);
        Bounds::around(parts.flat_map(|part| self.corners(part)))
    }

    fn part_count(&self) -> u32 {
        self.triangles.len() as u32
    }

    #[inline]
    fn area(&self, part: Part) -> f64 {
        self.area_normal(part).length()
    }

    /// Tests for overlap with separating axes (Akenine-Möller, "Fast 3D triangle-box overlap
    /// testing", 2001). A triangle and a box are apart only if their projections are apart on one
    /// of 13 axes.
    #[inline]
    fn touches(&self, part: Part, bounds: &Bounds) -> bool {
        let centre = bounds.centre();
        let half_size = bounds.size() / 2.0;
        let [a, b, c] = self.corners(part).map(|corner| corner - centre);

        // The first three axes are the box's own.
        if a.min(b).min(c).cmpgt(half_size).any() || a.max(b).max(c).cmplt(-half_size).any() {
            return false;
        }
        // A corner inside the box settles the question early.
        if [a, b, c].iter().any(|corner| corner.abs().cmple(half_size).all()) {
            return true;
        }

        // The rest are the triangle's normal, and each edge crossed with each axis of the box.
        let separates = |axis: DVec3| {
            let [a, b, c] = [a, b, c].map(|corner| corner.dot(axis));
            let box_radius = half_size.dot(axis.abs());
            a.min(b).min(c) > box_radius || a.max(b).max(c) < -box_radius
        };
        let edges = [b - a, c - b, a - c];
        !separates(edges[0].cross(edges[1]))
            && !edges.iter().any(|edge| DVec3::AXES.iter().any(|&axis| separates(edge.cross(axis))))
    }

    /// Filters triangles by the outcodes of their corners, which have a bit for each wall of the
    /// box that a corner is beyond. Most triangles are wholly beyond one wall, or have a corner
    /// inside. Telling those two cases apart takes no branch, and only the rest need the full test.
    fn parts_touching(&self, candidates: &[Part], bounds: &Bounds) -> Vec<Part> {
        let outcode = |corner: DVec3| {
            corner.cmplt(bounds.min).bitmask() | corner.cmpgt(bounds.max).bitmask() << 3
        };
        let mut kept = vec![Part(0); candidates.len()];
        let mut kept_count = 0;
        for &part in candidates {
            let [a, b, c] = self.corners(part).map(outcode);
            let is_beyond_a_wall = a & b & c != 0;
            let has_corner_inside = (a == 0) | (b == 0) | (c == 0);
            kept[kept_count] = part;
            kept_count += usize::from(if is_beyond_a_wall | has_corner_inside {
                has_corner_inside
            } else {
                self.touches(part, bounds)
            });
        }
        kept[..kept_count].to_vec()
    }

    fn outline(&self, part: Part, bounds: &Bounds) -> Polygon {
        let corners = self.corners(part);
        let mut outline = Polygon::TRIANGLE;
        for axis in 0..3 {
            outline.clip(&coordinate_function(corners, axis), bounds.min[axis]..=bounds.max[axis]);
        }
        outline
    }

    /// Cuts each triangle in its barycentric coordinates. Measured in cells, each of x, y and z is
    /// an affine function across the triangle, and the walls of cells are where that function is a
    /// whole number. Slicing by the three functions in turn gives slabs, then columns, then cells.
    #[inline]
    fn for_each_piece(
        &self,
        parts: &[Part],
        grid: &Grid,
        tile: TileId,
        mut visit: impl FnMut(Cell, &Piece),
    ) {
        let cell_size = grid.cell_size_at(tile.level);
        // Surface on the far walls of the root cube belongs to the last cells.
        let far_corner = DVec3::splat(f64::from(tile.level.cells()) * (1.0 - 4.0 * f64::EPSILON));
        let first_cell = tile.first_cell();
        let cells_along = |axis: usize| first_cell[axis]..=first_cell[axis] + TILE_WIDTH - 1;
        let [slabs, columns, cells] = &mut <[PolygonSlicer; 3]>::default();

        for &part in parts {
            let [a, b, c] = self.corners(part);
            let corners_in_cells = [a, b, c]
                .map(|corner| ((corner - grid.origin) / cell_size).clamp(DVec3::ZERO, far_corner));
            let shape = PieceShape::Flat(&[b - a, c - a]);
            let area_normal = self.area_normal(part);
            let triangle_area = area_normal.length();
            let normal = (area_normal / triangle_area).as_vec3();
            let min_area = MIN_AREA_FRACTION * triangle_area.min(cell_size * cell_size);

            // The axis that the triangle faces is sliced last, because it needs the fewest cuts.
            let axes = [1, 2, 0].map(|step| (normal.abs().max_position() + step) % 3);
            let [u, v, w] = axes.map(|axis| coordinate_function(corners_in_cells, axis));
            let [u_step, v_step, w_step] = axes.map(|axis| IVec3::AXES[axis]);

            slabs.slice(&Polygon::TRIANGLE, &u, cells_along(axes[0]), |i, slab| {
                columns.slice(slab, &v, cells_along(axes[1]), |j, column| {
                    cells.slice(column, &w, cells_along(axes[2]), |k, outline| {
                        let moments = outline.moments();
                        // The whole triangle has an area of 1/2 in barycentric coordinates.
                        let area = 2.0 * moments.area * triangle_area;
                        if area > min_area {
                            let position =
                                a + (b - a) * moments.centroid.x + (c - a) * moments.centroid.y;
                            let piece =
                                Piece { part, area, position, normal, outline, moments, shape };
                            visit(Cell::at(u_step * i + v_step * j + w_step * k), &piece);
                        }
                    });
                });
            });
        }
    }
}

/// Returns the coordinate along `axis`, as a function of a triangle's barycentric coordinates.
#[inline]
fn coordinate_function(corners: [DVec3; 3], axis: usize) -> AffineFunction {
    AffineFunction::from_corner_values(corners.map(|corner| corner[axis]))
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use octex_octree::Level;

    use super::*;

    /// A grid of 32³ unit cells, which is two tiles wide.
    const GRID: Grid = Grid { origin: DVec3::ZERO, cell_size: 1.0, depth: Level::new(5).unwrap() };

    /// Cuts a mesh of one triangle, and returns the area that lies in each cell.
    fn area_by_cell(mesh: &Mesh) -> HashMap<IVec3, f64> {
        let mut areas = HashMap::new();
        for tile in (TileId { level: Level::ONE_TILE, position: IVec3::ZERO }).children() {
            mesh.for_each_piece(&[Part(0)], &GRID, tile, |cell, piece| {
                assert!(areas.insert(tile.first_cell() + cell.position(), piece.area).is_none());
            });
        }
        areas
    }

    fn triangle(mut corner: impl FnMut() -> DVec3) -> Mesh {
        Mesh { points: vec![corner(), corner(), corner()], triangles: vec![[0, 1, 2]] }
    }

    #[test]
    fn cutting_finds_exactly_the_cells_that_a_triangle_touches() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..20 {
            let mesh = triangle(|| DVec3::new(rng.f64(), rng.f64(), rng.f64()) * 32.0);
            let areas = area_by_cell(&mesh);
            for cell in (0..1 << 15).map(|index| IVec3::new(index, index >> 5, index >> 10) & 31) {
                let bounds = Bounds { min: cell.as_dvec3(), max: cell.as_dvec3() + 1.0 };
                if areas.contains_key(&cell) {
                    assert!(mesh.touches(Part(0), &bounds.grown(1e-9)), "stray piece in {cell}");
                } else {
                    assert!(!mesh.touches(Part(0), &bounds.grown(-1e-5)), "hole at {cell}");
                }
            }
        }
    }

    #[test]
    fn triangles_on_the_walls_of_cells_tiles_and_the_root_lose_and_gain_no_area() {
        const WALLS: [f64; 6] = [0.0, 7.0, 16.0, 16.0 - 2e-15, 16.0 + 4e-15, 32.0];
        let mut rng = fastrand::Rng::with_seed(2);
        for _ in 0..2000 {
            let mut wall = || WALLS[rng.usize(..WALLS.len())];
            let mesh = triangle(|| DVec3::new(wall(), wall(), wall()));
            let total: f64 = area_by_cell(&mesh).values().sum();
            assert!((total - mesh.area(Part(0))).abs() < 1e-6, "{total} of {mesh:?}");
        }
    }
}
