//! The interface between a shape and the baker.

use octex_octree::{Bounds, Cell, Grid, TileId};

use super::{Part, Piece, Polygon};

/// A shape that can be textured, because it can say which pieces of it lie in each cell.
pub trait Surface: Sync {
    /// Tells whether the shape fills its bounds, so that baking it makes a solid texture.
    fn is_solid(&self) -> bool {
        false
    }

    /// Returns the bounding box of all the parts that have area.
    fn bounds(&self) -> Bounds;

    /// Returns the number of parts. Parts are numbered from 0.
    fn part_count(&self) -> u32;

    /// Returns the area of `part`. The baker skips the parts that have no area.
    fn area(&self, part: Part) -> f64;

    /// Returns the area of the portion of `part` that is in `bounds`.
    fn area_within(&self, part: Part, bounds: &Bounds) -> f64 {
        // A whole triangle has an area of 1/2 in its own coordinates.
        2.0 * self.outline(part, bounds).area() * self.area(part)
    }

    /// Tells whether `part` may overlap `bounds`. The test is conservative: it may report an
    /// overlap that does not exist, but it never misses an overlap.
    fn touches(&self, part: Part, bounds: &Bounds) -> bool;

    /// Returns the `candidates` that [touch](Surface::touches) `bounds`. The candidates must
    /// include every part that touches `bounds`.
    fn parts_touching(&self, candidates: &[Part], bounds: &Bounds) -> Vec<Part> {
        candidates.iter().copied().filter(|&part| self.touches(part, bounds)).collect()
    }

    /// Returns a polygon, in the part's coordinates, that holds all of `part` that is in `bounds`.
    fn outline(&self, part: Part, bounds: &Bounds) -> Polygon;

    /// Cuts `parts` at the walls of the cells of `tile`, and calls `visit` with every piece.
    ///
    /// The order of the calls depends only on the arguments. Surface that lies on the wall between
    /// two cells goes to exactly one of the two.
    fn for_each_piece(
        &self,
        parts: &[Part],
        grid: &Grid,
        tile: TileId,
        visit: impl FnMut(Cell, &Piece),
    );
}
