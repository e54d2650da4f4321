//! The part of the octree that one job sees.

use glam::IVec3;

use crate::tree::{Level, TILE_WIDTH, TileId};

/// The width of the halo, in cells of a window's coarsest level. A cell is kept if a cell two steps
/// away fails its test, and that test reads the parents around the failing cell. Together these
/// reach two cells of the level above.
const HALO_WIDTH: i32 = 2;

/// A cube of space with a halo around it, through the levels of one band.
#[derive(Clone, Copy, Debug)]
pub struct JobWindow {
    /// The job owns this tile and the tiles under it.
    cube: TileId,
    /// The width of the halo, which is 0 if the job needs none.
    halo: i32,
    /// The coarsest level of the band. The job leaves this level for the next band to finish,
    /// unless it is the root.
    pub coarsest: Level,
    /// The finest level of the band.
    pub finest: Level,
}

impl JobWindow {
    pub(super) fn new(cube: TileId, coarsest: Level, finest: Level, has_halo: bool) -> Self {
        Self { cube, halo: if has_halo { HALO_WIDTH } else { 0 }, coarsest, finest }
    }

    /// Returns the window of everything from the root down to `finest`.
    pub(super) fn whole(finest: Level) -> Self {
        Self::new(TileId::ROOT, Level::ROOT, finest, false)
    }

    /// Tells whether the cube or its halo has a cell in `tile`, which must be no finer than the
    /// window.
    pub fn touches(&self, tile: TileId) -> bool {
        // Everything is measured in cells of the finest level.
        let levels_below = |level: Level| self.finest.number() - level.number();
        let extent = |tile: TileId| {
            let start = tile.first_cell() << levels_below(tile.level);
            start..start + IVec3::splat(TILE_WIDTH << levels_below(tile.level))
        };
        let cube = extent(self.cube);
        let tile = extent(tile);
        let halo = self.halo << levels_below(self.coarsest);
        tile.start.cmplt(cube.end + halo).all() && tile.end.cmpgt(cube.start - halo).all()
    }

    /// Tells whether `tile` is inside the cube.
    #[inline]
    pub fn owns(&self, tile: TileId) -> bool {
        tile.level >= self.cube.level && tile.ancestor(self.cube.level) == self.cube
    }

    /// Tells whether this job writes `tile` to the file.
    pub(super) fn finishes(&self, tile: TileId) -> bool {
        self.owns(tile) && (tile.level > self.coarsest || tile.level == Level::ROOT)
    }
}
