//! Placing the root cube in texture space.

use glam::DVec3;

use super::bounds::Bounds;
use super::level::Level;
use super::tile_id::{TILE_WIDTH, TileId};
use crate::error::{Error, Result};

/// The place of an octree in texture space.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    /// The lowest corner of the root cube.
    pub origin: DVec3,
    /// The edge length of a cell at the finest level.
    pub cell_size: f64,
    /// The finest level.
    pub depth: Level,
}

impl Grid {
    /// Returns the shallowest grid that holds `bounds` and has cells of exactly `cell_size`.
    #[doc(hidden)]
    pub fn with_cell_size(bounds: &Bounds, cell_size: f64) -> Result<Self> {
        if !(cell_size.is_finite() && cell_size > 0.0) {
            return Err(Error::Request(format!("the cell size must be above 0, not {cell_size}")));
        }
        let longest = bounds.size().max_element();
        let is_large_enough = |depth: &Level| cell_size * f64::from(depth.cells()) >= longest;
        let depth = Level::ROOT.down_to(Level::MAX).find(is_large_enough).ok_or_else(|| {
            Error::Request(format!(
                "a cell size of {cell_size:e} needs {:.0} levels on a model {longest:.6} long, \
                 and the limit is {}; the smallest cell size for this model is {:.3e}",
                (longest.log2() - cell_size.log2()).ceil(),
                Level::MAX,
                longest / f64::from(Level::MAX.cells()) * 1.001,
            ))
        })?;
        Ok(Self::placed(bounds, cell_size, depth))
    }

    /// Returns the grid of the given depth whose root cube is as long as `bounds`.
    #[doc(hidden)]
    pub fn with_depth(bounds: &Bounds, depth: Level) -> Self {
        Self::placed(bounds, bounds.size().max_element() / f64::from(depth.cells()), depth)
    }

    /// Starts the cells at the model's lowest corner, so that the texels of an axis-aligned sheet
    /// fall into whole cells. The sheet itself runs through the middle of its cells.
    fn placed(bounds: &Bounds, cell_size: f64, depth: Level) -> Self {
        let slack = (cell_size - bounds.size()).max(DVec3::ZERO);
        Self { origin: bounds.min - slack / 2.0, cell_size, depth }
    }

    /// Returns the edge length of a cell at `level`.
    #[inline]
    pub fn cell_size_at(&self, level: Level) -> f64 {
        self.cell_size * f64::from(self.depth.cells()) / f64::from(level.cells())
    }

    /// Returns the box that a tile's cells fill.
    #[doc(hidden)]
    #[inline]
    pub fn tile_bounds(&self, tile: TileId) -> Bounds {
        let cell_size = self.cell_size_at(tile.level);
        let min = self.origin + tile.first_cell().as_dvec3() * cell_size;
        Bounds { min, max: min + f64::from(TILE_WIDTH.min(tile.level.cells())) * cell_size }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const UNIT: Bounds = Bounds { min: DVec3::ZERO, max: DVec3::ONE };

    #[test]
    fn the_cell_size_is_kept_exactly_and_sets_the_depth() {
        for (cell_size, depth) in [(1.0 / 128.0, 7), (0.0078, 8), (3.0, 0)] {
            let grid = Grid::with_cell_size(&UNIT, cell_size).unwrap();
            assert_eq!((grid.cell_size, grid.depth.number()), (cell_size, depth));
        }
    }

    #[test]
    fn a_cell_size_past_the_depth_limit_is_refused_with_the_smallest_that_works() {
        let message = Grid::with_cell_size(&UNIT, 1e-12).unwrap_err().to_string();
        assert!(message.contains("40 levels"), "{message}");
        let min_cell_size = message.rsplit(' ').next().unwrap().parse().unwrap();
        assert_eq!(Grid::with_cell_size(&UNIT, min_cell_size).unwrap().depth, Level::MAX);
    }
}
