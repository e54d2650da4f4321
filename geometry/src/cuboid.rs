//! A solid box, which the baker takes for a surface that passes through every cell.

use glam::{DVec2, DVec3, IVec3, Vec3};
use octex_octree::{Bounds, Cell, Grid, TILE_SIDE, TileId};

use crate::{Moments, Part, Piece, PieceShape, Polygon, Surface};

/// All of the space in a box. Baking it makes a solid texture.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cuboid {
    /// The box.
    pub bounds: Bounds,
    /// The side of the finest cell that it will be cut into.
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

    /// That of a sheet through each layer of its cells.
    fn area(&self, _: Part) -> f64 {
        self.bounds.size().element_product() / self.cell_size
    }

    fn area_within(&self, _: Part, bounds: &Bounds) -> f64 {
        let shared = self.bounds.max.min(bounds.max) - self.bounds.min.max(bounds.min);
        shared.max(DVec3::ZERO).element_product() / self.cell_size
    }

    fn touches(&self, _: Part, bounds: &Bounds) -> bool {
        self.bounds.touches(bounds)
    }

    fn outline(&self, _: Part, _: &Bounds) -> Polygon {
        Polygon::TRIANGLE
    }

    fn dice(&self, parts: &[Part], grid: &Grid, tile: TileId, mut visit: impl FnMut(Cell, &Piece)) {
        let side = grid.cell_size_at(tile.level);
        let corner = grid.tile_bounds(tile).min;
        let count = TILE_SIDE.min(tile.level.cells());
        let moments = Moments::of_point(DVec2::ZERO);
        for &part in parts {
            for cell in (0..Cell::COUNT).map(Cell::from_index) {
                let low = corner + cell.position().as_dvec3() * side;
                let own = Bounds {
                    min: low.max(self.bounds.min),
                    max: (low + side).min(self.bounds.max),
                };
                // Anything thinner is rounding's work, where a wall of the box is a cell's too.
                let least = 1e-6 * self.bounds.size().min(DVec3::splat(side));
                if own.size().cmpgt(least).all() && cell.position().cmplt(IVec3::splat(count)).all()
                {
                    let piece = Piece {
                        part,
                        area: own.size().element_product() / side,
                        position: own.centre(),
                        normal: Vec3::X,
                        outline: &Polygon::TRIANGLE,
                        moments,
                        extent: PieceShape::Box(own.size()),
                    };
                    visit(cell, &piece);
                }
            }
        }
    }
}
