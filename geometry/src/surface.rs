//! What the baker asks of a shape.

use octex_octree::{Bounds, Cell, Grid, TileId};

use crate::{Piece, Polygon};

/// One of the parts that a surface is made of; for a mesh, a triangle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Part(pub u32);

impl Part {
    /// Its number, for indexing.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A shape to be textured.
pub trait Surface: Sync {
    /// Whether it fills its bounds.
    fn is_solid(&self) -> bool {
        false
    }

    /// The box around every part that has area.
    fn bounds(&self) -> Bounds;

    /// Parts are numbered from 0 to below this.
    fn part_count(&self) -> u32;

    /// A part's area. The baker passes over parts with none.
    fn area(&self, part: Part) -> f64;

    /// The area of all of `part` that is in `bounds`.
    fn area_within(&self, part: Part, bounds: &Bounds) -> f64 {
        2.0 * self.outline(part, bounds).area() * self.area(part)
    }

    /// Whether `part` may reach into `bounds`. It may err toward yes, never toward no.
    fn touches(&self, part: Part, bounds: &Bounds) -> bool;

    /// Those of `candidates` that it [touches](Surface::touches). They must include every part that does.
    fn touching(&self, candidates: &[Part], bounds: &Bounds) -> Vec<Part> {
        candidates.iter().copied().filter(|&part| self.touches(part, bounds)).collect()
    }

    /// All of `part` that is in `bounds`, in the part's own coordinates.
    fn outline(&self, part: Part, bounds: &Bounds) -> Polygon;

    /// Calls `visit` with every piece of `parts` in the cells of `tile`, in an order that depends
    /// on nothing else. Surface on the wall between two cells goes to exactly one of them.
    fn dice(&self, parts: &[Part], grid: &Grid, tile: TileId, visit: impl FnMut(Cell, &Piece));
}
