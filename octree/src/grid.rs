//! Where things are: the root cube, its levels, their tiles and the cells of a tile.

use std::fmt;

use glam::{DVec3, IVec3, UVec3};

use crate::{Bounds, Error, Result};

/// A level of the octree. Level `n` divides the root cube into 2ⁿ cells along each axis.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Level(u8);

impl Level {
    /// The level whose one cell is the root cube.
    pub const ROOT: Self = Self(0);
    /// The finest level that is still a single tile.
    pub const ONE_TILE: Self = Self(4);
    /// The finest level a texture can have.
    pub const MAX: Self = Self(24);

    /// Level `number`, if it is within the limit.
    pub const fn new(number: u32) -> Option<Self> {
        if number <= Self::MAX.number() { Some(Self(number as u8)) } else { None }
    }

    /// 0 for the root, counting up toward the finest.
    pub const fn number(self) -> u32 {
        self.0 as u32
    }

    pub(crate) const fn index(self) -> usize {
        self.0 as usize
    }

    /// The level `steps` coarser, or the root.
    pub const fn coarser(self, steps: u32) -> Self {
        Self(self.number().saturating_sub(steps) as u8)
    }

    /// The next finer level, or [`Level::MAX`].
    pub fn finer(self) -> Self {
        Self(self.0 + 1).min(Self::MAX)
    }

    /// This level and those below it, as far as `finest`.
    pub fn down_to(self, finest: Self) -> impl DoubleEndedIterator<Item = Self> {
        (self.0..=finest.0).map(Self)
    }

    /// Cells along each axis of the root cube.
    pub const fn cells(self) -> i32 {
        1 << self.0
    }
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// The place of an octree in texture space.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    /// The lowest corner of the root cube.
    pub origin: DVec3,
    /// The side of a cell at the finest level.
    pub cell_size: f64,
    /// The finest level.
    pub depth: Level,
}

impl Grid {
    /// The shallowest grid with cells of exactly `cell_size` that holds `bounds`.
    #[doc(hidden)]
    pub fn with_cell_size(bounds: &Bounds, cell_size: f64) -> Result<Self> {
        if !(cell_size.is_finite() && cell_size > 0.0) {
            return Err(Error::Request(format!("the cell size must be above 0, not {cell_size}")));
        }
        let longest = bounds.size().max_element();
        let holds = |depth: &Level| cell_size * f64::from(depth.cells()) >= longest;
        let depth = Level::ROOT.down_to(Level::MAX).find(holds).ok_or_else(|| {
            Error::Request(format!(
                "a cell size of {cell_size:e} needs {:.0} levels on a model {longest:.6} long, \
                 and the limit is {}; the smallest cell size for it is {:.3e}",
                (longest.log2() - cell_size.log2()).ceil(),
                Level::MAX,
                longest / f64::from(Level::MAX.cells()) * 1.001,
            ))
        })?;
        Ok(Self::placed(bounds, cell_size, depth))
    }

    /// The grid of the given depth whose root cube is as long as `bounds`.
    #[doc(hidden)]
    pub fn with_depth(bounds: &Bounds, depth: Level) -> Self {
        Self::placed(bounds, bounds.size().max_element() / f64::from(depth.cells()), depth)
    }

    /// Walls start at the model's lowest corner, so that the texels of an upright sheet fall into
    /// whole cells. The sheet itself runs through the middle of its cells.
    fn placed(bounds: &Bounds, cell_size: f64, depth: Level) -> Self {
        let slack = (cell_size - bounds.size()).max(DVec3::ZERO);
        Self { origin: bounds.min - slack / 2.0, cell_size, depth }
    }

    /// The side of a cell at `level`.
    pub fn cell_size_at(&self, level: Level) -> f64 {
        self.cell_size * f64::from(self.depth.cells()) / f64::from(level.cells())
    }

    /// The space that a tile's cells take.
    #[doc(hidden)]
    pub fn tile_bounds(&self, tile: TileId) -> Bounds {
        let cell_size = self.cell_size_at(tile.level);
        let min = self.origin + tile.first_cell().as_dvec3() * cell_size;
        Bounds { min, max: min + f64::from(TILE_SIDE.min(tile.level.cells())) * cell_size }
    }
}

/// Cells along each axis of a tile.
pub const TILE_SIDE: i32 = 16;

/// A tile's place in the octree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TileId {
    /// The level of its cells.
    pub level: Level,
    /// Counted in tiles from the grid's origin. Outside the root cube no tile exists.
    pub position: IVec3,
}

impl TileId {
    /// The tile that holds the root cell.
    pub const ROOT: Self = Self { level: Level::ROOT, position: IVec3::ZERO };

    /// The tile that holds the cell at `position`, counted in cells of `level`.
    #[inline(always)]
    pub fn holding(level: Level, position: IVec3) -> Self {
        Self { level, position: position >> 4 }
    }

    /// The position of its lowest cell, counted in cells from the grid's origin.
    pub fn first_cell(self) -> IVec3 {
        self.position * TILE_SIDE
    }

    /// The tile of the coarser `level` that covers this one.
    pub fn ancestor(self, level: Level) -> Self {
        Self { level, position: self.position >> (self.level.number() - level.number()) }
    }

    /// The tile that holds the parents of this one's cells. The root is its own parent.
    pub fn parent(self) -> Self {
        self.ancestor(self.level.coarser(1))
    }

    /// Where this tile starts in its parent, in cells of its own level.
    pub fn offset_in_parent(self) -> IVec3 {
        (self.position & 1) * TILE_SIDE
    }

    /// The tiles that may hold the children of this one's cells, in Morton order.
    pub fn children(self) -> impl Iterator<Item = Self> {
        let count = if self.level < Level::ONE_TILE { 1 } else { 8 };
        let level = self.level.finer();
        let first = self.position * 2;
        (0..count).map(move |octant| Self { level, position: first + corner(octant) })
    }

    /// This tile and the 26 around it, each with the step that leads to it.
    pub fn neighbourhood(self) -> impl Iterator<Item = (IVec3, Self)> {
        let steps = (0..27).map(|i| IVec3::new(i % 3, i / 3 % 3, i / 9) - 1);
        steps.map(move |step| (step, Self { level: self.level, position: self.position + step }))
    }

    /// Its rank along the Morton curve of its level.
    pub fn morton(self) -> u64 {
        let spread = |v: i32| (0..20).map(|bit| (v as u64 >> bit & 1) << (3 * bit)).sum::<u64>();
        spread(self.position.x) | spread(self.position.y) << 1 | spread(self.position.z) << 2
    }

    #[inline(always)]
    pub(crate) fn key(self) -> Key {
        let field = |v: i32| v as u64 & Key::FIELD;
        Key(field(self.position.x) | field(self.position.y) << 21 | field(self.position.z) << 42)
    }
}

/// A tile's position as the file's index holds it: 21 bits for each axis, which is enough that no
/// position near the root cube shares a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Key(pub u64);

impl Key {
    const FIELD: u64 = (1 << 21) - 1;

    /// No tile has this key.
    pub const NONE: Self = Self(u64::MAX);

    pub fn at(self, level: Level) -> TileId {
        let position = [0, 21, 42].map(|shift| (self.0 >> shift & Self::FIELD) as i32).into();
        TileId { level, position }
    }

    /// The key of the tile one further along each axis whose bit is set in `axes`.
    #[inline(always)]
    pub fn stepped(self, axes: u32) -> Self {
        const ONES: u64 = 1 | 1 << 21 | 1 << 42;
        // The top bit of each field is added apart, so that −1 does not carry into the next field.
        let tops = self.0 & (ONES << 20);
        let steps = (u64::from(axes) * (1 | 1 << 20 | 1 << 40)) & ONES;
        Self(((self.0 ^ tops) + steps) ^ tops)
    }
}

impl fmt::Display for TileId {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "tile {} of level {}", self.position, self.level)
    }
}

/// Corner `number` of the unit cube; x is the lowest bit.
#[inline(always)]
pub fn corner(number: u32) -> IVec3 {
    (UVec3::new(number, number >> 1, number >> 2) & 1).as_ivec3()
}

/// A cell's place in its tile. Cells sort as they are stored: by 4³ block, then within the block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cell(u16);

impl Cell {
    /// Cells in a tile.
    pub const COUNT: usize = 4096;

    /// The cell at `position`, which wraps around the tile.
    #[inline(always)]
    pub fn at(position: IVec3) -> Self {
        let pack = |v: IVec3| (v.x & 3) | (v.y & 3) << 2 | (v.z & 3) << 4;
        Self((pack(position >> 2) << 6 | pack(position)) as u16)
    }

    /// The inverse of [`Cell::index`].
    #[inline(always)]
    pub fn from_index(index: usize) -> Self {
        Self((index % Self::COUNT) as u16)
    }

    /// Its rank in storage order, below [`Cell::COUNT`].
    #[inline(always)]
    pub fn index(self) -> usize {
        usize::from(self.0) % Self::COUNT
    }

    /// From 0 to 15 on each axis.
    #[inline(always)]
    pub fn position(self) -> IVec3 {
        let unpack = |v: u32| (UVec3::new(v, v >> 2, v >> 4) & 3).as_ivec3();
        unpack(self.block()) * 4 + unpack(self.bit())
    }

    /// Its parent's place in the parent of `tile`.
    #[inline(always)]
    pub fn parent(self, tile: TileId) -> Self {
        self.parent_from(Self::at(tile.offset_in_parent() >> 1))
    }

    /// The same, given the parent of the tile's first cell.
    #[inline(always)]
    pub fn parent_from(self, first: Self) -> Self {
        // Each axis has two bits in the block's number and two in the cell's, and all move down one.
        Self(first.0 | (self.0 >> 1) & 0x555 | (self.0 >> 5) & 0x2a)
    }

    /// Which of the tile's 64 blocks it is in.
    #[inline(always)]
    pub(crate) fn block(self) -> u32 {
        self.index() as u32 >> 6
    }

    /// Which of its block's 64 cells it is.
    #[inline(always)]
    pub(crate) fn bit(self) -> u32 {
        self.index() as u32 & 63
    }
}

/// The numbers of the set bits, lowest first.
#[inline(always)]
pub fn set_bits(mut bits: u64) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| bits.trailing_zeros());
        bits &= bits.wrapping_sub(1);
        lowest
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const UNIT: Bounds = Bounds { min: DVec3::ZERO, max: DVec3::ONE };

    #[test]
    fn every_cell_has_its_own_position() {
        for cell in (0..Cell::COUNT).map(Cell::from_index) {
            assert_eq!(Cell::at(cell.position()), cell);
            let tile = TileId { level: Level(9), position: IVec3::new(3, 4, 5) };
            assert_eq!(cell.parent(tile).position(), (cell.position() + IVec3::new(16, 0, 16)) / 2);
        }
    }

    #[test]
    fn the_cell_size_is_kept_exactly_and_sets_the_depth() {
        for (cell_size, depth) in [(1.0 / 128.0, 7), (0.0078, 8), (3.0, 0)] {
            let grid = Grid::with_cell_size(&UNIT, cell_size).unwrap();
            assert_eq!((grid.cell_size, grid.depth.number()), (cell_size, depth));
        }
    }

    #[test]
    fn a_cell_size_past_the_depth_limit_is_refused_with_the_least_that_works() {
        let message = Grid::with_cell_size(&UNIT, 1e-12).unwrap_err().to_string();
        assert!(message.contains("40 levels"), "{message}");
        let least = message.rsplit(' ').next().unwrap().parse().unwrap();
        assert_eq!(Grid::with_cell_size(&UNIT, least).unwrap().depth, Level::MAX);
    }

    #[test]
    fn children_come_in_morton_order_and_know_their_parent() {
        let tile = TileId { level: Level(9), position: IVec3::new(3, 30, 17) };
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
