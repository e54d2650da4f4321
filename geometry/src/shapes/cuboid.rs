//! A solid box, which the baker treats as a surface that passes through every cell.

use glam::{DVec2, DVec3, IVec3, Vec3};
use octex_octree::{Bounds, Cell, Grid, TILE_WIDTH, TileId};

use crate::pieces::{Moments, Part, Piece, PieceShape, Polygon, Surface};

/// The thickness below which a piece is dropped, as a fraction of the cell or of the box. Rounding
/// makes such slivers where a wall of the box is also the wall of a cell.
const MIN_THICKNESS: f64 = 1e-6;

/// All of the space in a box. Baking a cuboid makes a solid texture.
///
/// A cuboid is one part. Its "area" is its volume divided by the cell size, which is the area of a
/// stack of planes with one plane through each layer of cells.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cuboid {
    /// The box.
    pub bounds: Bounds,
    /// The edge length of the finest cells that the box will be cut into.
    pub cell_size: f64,
}

impl Surface for Cuboid {
    fn is_solid(&self) -> bool {
        true
    }

    fn bounds(&self) -> Bounds {
        self.bounds
    }

    fn part_count(&self) -> u32 {
        1
    }

    fn area(&self, _: Part) -> f64 {
        self.bounds.size().element_product() / self.cell_size
    }

    fn area_within(&self, _: Part, bounds: &Bounds) -> f64 {
        let overlap = self.bounds.max.min(bounds.max) - self.bounds.min.max(bounds.min);
        overlap.max(DVec3::ZERO).element_product() / self.cell_size
    }

    fn touches(&self, _: Part, bounds: &Bounds) -> bool {
        self.bounds.touches(bounds)
    }

    fn outline(&self, _: Part, _: &Bounds) -> Polygon {
        Polygon::TRIANGLE
    }

    fn for_each_piece(
        &self,
        parts: &[Part],
        grid: &Grid,
        tile: TileId,
        mut visit: impl FnMut(Cell, &Piece),
    ) {
        let cell_size = grid.cell_size_at(tile.level);
        let tile_origin = grid.tile_bounds(tile).min;
        // The coarsest levels have fewer cells than a tile has room for.
        let cell_counts = IVec3::splat(TILE_WIDTH.min(tile.level.cells()));
        let min_size = MIN_THICKNESS * self.bounds.size().min(DVec3::splat(cell_size));
        let moments = Moments::of_point(DVec2::ZERO);
        for &part in parts {
            for cell in (0..Cell::COUNT).map(Cell::from_index) {
                let cell_origin = tile_origin + cell.position().as_dvec3() * cell_size;
                let overlap = Bounds {
                    min: cell_origin.max(self.bounds.min),
                    max: (cell_origin + cell_size).min(self.bounds.max),
                };
                if overlap.size().cmpgt(min_size).all() && cell.position().cmplt(cell_counts).all()
                {
                    let piece = Piece {
                        part,
                        area: overlap.size().element_product() / cell_size,
                        position: overlap.centre(),
                        // A solid texture has no sides, so every piece faces the same way.
                        normal: Vec3::X,
                        outline: &Polygon::TRIANGLE,
                        moments,
                        shape: PieceShape::Box(overlap.size()),
                    };
                    visit(cell, &piece);
                }
            }
        }
    }
}
