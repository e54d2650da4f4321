//! Where a tile is in the octree, and which tiles are related to it.

use std::fmt;

use glam::IVec3;

use super::bits::corner;
use super::level::Level;

/// The number of cells along each edge of a tile.
pub const TILE_WIDTH: i32 = 16;

/// A tile's place in the octree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TileId {
    /// The level of the tile's cells.
    pub level: Level,
    /// The tile's position, in tiles from the grid's origin. No tile exists outside the root cube.
    pub position: IVec3,
}

impl TileId {
    /// The tile that holds the root cell.
    pub const ROOT: Self = Self { level: Level::ROOT, position: IVec3::ZERO };

    /// Returns the tile that holds the cell at `position`, which is counted in cells of `level`.
    #[inline(always)]
    pub fn containing_cell(level: Level, position: IVec3) -> Self {
        Self { level, position: position >> 4 }
    }

    /// Returns the position of the tile's lowest cell, in cells from the grid's origin.
    #[inline]
    pub fn first_cell(self) -> IVec3 {
        self.position * TILE_WIDTH
    }

    /// Returns the tile of the coarser `level` that contains this tile.
    #[inline]
    pub fn ancestor(self, level: Level) -> Self {
        Self { level, position: self.position >> (self.level.number() - level.number()) }
    }

    /// Returns the tile that holds the parents of this tile's cells. The root is its own parent.
    #[inline]
    pub fn parent(self) -> Self {
        self.ancestor(self.level.coarser(1))
    }

    /// Returns where this tile starts within its parent, in cells of this tile's level.
    #[inline]
    pub fn offset_in_parent(self) -> IVec3 {
        (self.position & 1) * TILE_WIDTH
    }

    /// Returns the tiles that may hold the children of this tile's cells, in Morton order.
    #[inline]
    pub fn children(self) -> impl Iterator<Item = Self> {
        let count = if self.level < Level::ONE_TILE { 1 } else { 8 };
        let level = self.level.finer();
        let first = self.position * 2;
        (0..count).map(move |octant| Self { level, position: first + corner(octant) })
    }

    /// Returns this tile and the 26 tiles around it, each with the step that leads there.
    #[inline]
    pub fn neighbourhood(self) -> impl Iterator<Item = (IVec3, Self)> {
        let steps = (0..27).map(|index| IVec3::new(index % 3, index / 3 % 3, index / 9) - 1);
        steps.map(move |step| (step, Self { level: self.level, position: self.position + step }))
    }

    /// Returns the tile's rank along the Morton curve of its level.
    pub fn morton(self) -> u64 {
        let spread = |coordinate: i32| {
            (0..20).map(|bit| (coordinate as u64 >> bit & 1) << (3 * bit)).sum::<u64>()
        };
        spread(self.position.x) | spread(self.position.y) << 1 | spread(self.position.z) << 2
    }

    /// Returns the tile's position as the file's index holds it.
    #[inline(always)]
    pub(crate) fn key(self) -> TileKey {
        let wrap = |coordinate: i32| coordinate as u64 & TileKey::AXIS_MASK;
        TileKey(wrap(self.position.x) | wrap(self.position.y) << 21 | wrap(self.position.z) << 42)
    }
}

impl fmt::Display for TileId {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "tile {} of level {}", self.position, self.level)
    }
}

/// A tile's position packed into one word. Each axis has 21 bits, which is enough that no two
/// positions near the root cube have the same key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TileKey(pub u64);

impl TileKey {
    const AXIS_MASK: u64 = (1 << 21) - 1;

    /// No tile has this key.
    pub const NONE: Self = Self(u64::MAX);

    /// Returns the tile of `level` that has this key.
    pub fn to_tile_id(self, level: Level) -> TileId {
        let position = [0, 21, 42].map(|shift| (self.0 >> shift & Self::AXIS_MASK) as i32).into();
        TileId { level, position }
    }

    /// Returns the key of the tile that is one step further along each axis whose bit is set in
    /// `axes`.
    #[inline(always)]
    pub fn stepped(self, axes: u32) -> Self {
        const ONES: u64 = 1 | 1 << 21 | 1 << 42;
        // The top bit of each axis is added separately, so that −1 does not carry into the next
        // axis.
        let top_bits = self.0 & (ONES << 20);
        let steps = (u64::from(axes) * (1 | 1 << 20 | 1 << 40)) & ONES;
        Self(((self.0 ^ top_bits) + steps) ^ top_bits)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn children_come_in_morton_order_and_know_their_parent() {
        let tile = TileId { level: Level::new(9).unwrap(), position: IVec3::new(3, 30, 17) };
        let ranks: Vec<u64> = tile.children().map(TileId::morton).collect();
        assert_eq!(ranks, (0..8).map(|octant| tile.morton() * 8 + octant).collect::<Vec<_>>());
        assert!(tile.children().all(|child| child.parent() == tile));
    }

    #[test]
    fn stepping_a_key_is_stepping_its_tile_even_from_outside_the_root_cube() {
        for position in [IVec3::new(3, 5, 7), IVec3::NEG_ONE, IVec3::new(-1, (1 << 20) - 1, -2)] {
            let key = |position| TileId { level: Level::MAX, position }.key();
            for axes in 0..8 {
                assert_eq!(key(position).stepped(axes), key(position + corner(axes)));
            }
        }
    }
}
