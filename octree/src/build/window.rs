//! The part of the octree that one job sees.

use glam::IVec3;

use crate::{Level, TILE_SIDE, TileId};

/// The halo's width, in cells of a window's coarsest level. A cell stays if one two cells away fails
/// its test, which reads the parents around that one: together, two cells of the level above.
const HALO: i32 = 2;

/// A cube of space with a halo around it, through a band of levels.
#[derive(Clone, Copy, Debug)]
pub struct JobWindow {
    /// The job owns the tiles under this one.
    cube: TileId,
    halo: i32,
    /// The level that it hands up. The next band finishes it, unless it is the root.
    pub coarsest: Level,
    /// The finest level of the band.
    pub finest: Level,
}

impl JobWindow {
    pub(super) fn new(cube: TileId, coarsest: Level, finest: Level, halo: bool) -> Self {
        Self { cube, halo: if halo { HALO } else { 0 }, coarsest, finest }
    }

    /// Everything from the root down to `finest`.
    pub(super) fn whole(finest: Level) -> Self {
        Self::new(TileId::ROOT, Level::ROOT, finest, false)
    }

    /// Whether the cube or its halo has a cell in `tile`, which is no finer than the window.
    pub fn touches(&self, tile: TileId) -> bool {
        let steps = |from: Level| self.finest.number() - from.number();
        let extent = |tile: TileId| {
            let first = tile.first_cell() << steps(tile.level);
            (first, first + IVec3::splat(TILE_SIDE << steps(tile.level)))
        };
        let (low, high) = extent(self.cube);
        let (start, end) = extent(tile);
        let halo = self.halo << steps(self.coarsest);
        start.cmplt(high + halo).all() && end.cmpgt(low - halo).all()
    }

    /// Whether `tile` is inside the cube.
    pub fn owns(&self, tile: TileId) -> bool {
        tile.level >= self.cube.level && tile.ancestor(self.cube.level) == self.cube
    }

    /// Whether this job writes `tile`.
    pub(super) fn finishes(&self, tile: TileId) -> bool {
        self.owns(tile) && (tile.level > self.coarsest || tile.level == Level::ROOT)
    }
}
