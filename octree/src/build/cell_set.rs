//! Sets of a tile's cells, and their dilation across the borders of tiles.

use glam::IVec3;

use super::tile_map::TileMap;
use crate::bytes::{ByteReader, Damage};
use crate::tree::{Cell, TileId, set_bits};

/// A set of the cells of one tile. For each z and y, it has a row of bits along x.
#[derive(Clone, PartialEq)]
pub struct CellSet([[u16; 16]; 16]);

impl CellSet {
    /// The set with no cell.
    pub const EMPTY: Self = Self([[0; 16]; 16]);

    pub(super) fn write(&self, out: &mut Vec<u8>) {
        out.extend(self.0.as_flattened().iter().flat_map(|row| row.to_le_bytes()));
    }

    pub(super) fn parse(reader: &mut ByteReader) -> Result<Self, Damage> {
        let mut set = Self::EMPTY;
        for row in set.0.as_flattened_mut() {
            *row = u16::from_le_bytes(reader.array()?);
        }
        Ok(set)
    }

    /// Adds a cell.
    #[inline]
    pub fn insert(&mut self, cell: Cell) {
        let IVec3 { x, y, z } = cell.position();
        self.0[z as usize][y as usize] |= 1 << x;
    }

    /// Tells whether `cell` is in the set.
    #[inline]
    pub fn contains(&self, cell: Cell) -> bool {
        let IVec3 { x, y, z } = cell.position();
        self.0[z as usize][y as usize] >> x & 1 != 0
    }

    /// Tells whether the set has no cell.
    pub fn is_empty(&self) -> bool {
        *self == Self::EMPTY
    }

    /// Returns the cells in storage order.
    pub fn cells(&self) -> impl Iterator<Item = Cell> {
        (0..64).flat_map(|block| {
            // Gather the block's 16 rows of four cells into one word, whose bits are in storage
            // order.
            let first_cell = Cell::from_index(64 * block).position();
            let [x, y, z] = first_cell.to_array().map(|coordinate| coordinate as usize);
            let row = |number: usize| self.0[z + number / 4][y + number % 4] >> x & 15;
            let bits =
                (0..16).fold(0, |bits, number| bits | u64::from(row(number)) << (4 * number));
            set_bits(bits).map(move |bit| Cell::from_index(64 * block + bit as usize))
        })
    }

    /// Returns the cells of the tile `child` whose parents are in this set.
    pub fn children(&self, child: TileId) -> Self {
        let first = child.offset_in_parent().as_uvec3() / 2;
        let doubled =
            |row: u16| set_bits((row >> first.x & 0xff).into()).map(|x| 3 << (2 * x)).sum();
        Self(std::array::from_fn(|z| {
            let plane = &self.0[first.z as usize + z / 2];
            std::array::from_fn(|y| doubled(plane[first.y as usize + y / 2]))
        }))
    }

    /// Returns the cells of `tile` that are in `sets`, or that have one of their 26 neighbours
    /// there.
    pub fn dilated(sets: &TileMap<Self>, tile: TileId) -> Self {
        // The dilation is separable. First gather the tile's rows and a margin of its neighbours'
        // rows, and dilate each row along x.
        let mut padded = [[0u16; 18]; 18];
        for (step, neighbour) in tile.neighbourhood() {
            let Some(Self(rows)) = sets.get(&neighbour) else { continue };
            let rows_in_reach = |step: i32| [15..16, 0..16, 0..1][(step + 1) as usize].clone();
            let padded_index = |index: usize, step: i32| (index as i32 + 16 * step + 1) as usize;
            for z in rows_in_reach(step.z) {
                for y in rows_in_reach(step.y) {
                    let row = rows[z][y];
                    padded[padded_index(z, step.z)][padded_index(y, step.y)] |= match step.x {
                        0 => row | row << 1 | row >> 1,
                        1 => row << 15,
                        _ => row >> 15,
                    };
                }
            }
        }
        // Then dilate along y, and then along z.
        let along_y = padded.map(|plane| {
            std::array::from_fn::<_, 16, _>(|y| plane[y] | plane[y + 1] | plane[y + 2])
        });
        Self(std::array::from_fn(|z| {
            std::array::from_fn(|y| along_y[z][y] | along_y[z + 1][y] | along_y[z + 2][y])
        }))
    }
}

impl Extend<Cell> for CellSet {
    fn extend<I: IntoIterator<Item = Cell>>(&mut self, cells: I) {
        for cell in cells {
            self.insert(cell);
        }
    }
}

impl FromIterator<Cell> for CellSet {
    fn from_iter<I: IntoIterator<Item = Cell>>(cells: I) -> Self {
        let mut set = Self::EMPTY;
        set.extend(cells);
        set
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tree::Level;

    #[test]
    fn children_are_the_cells_whose_parent_is_in_the_set() {
        let mut rng = fastrand::Rng::with_seed(1);
        let every_cell = || (0..Cell::COUNT).map(Cell::from_index);
        let set: CellSet = every_cell().filter(|_| rng.bool()).collect();
        assert!(set.cells().eq(every_cell().filter(|&cell| set.contains(cell))));
        for child in (TileId { level: Level::ONE_TILE, position: IVec3::ZERO }).children() {
            assert!(
                set.children(child)
                    == every_cell().filter(|cell| set.contains(cell.parent(child))).collect()
            );
        }
    }

    #[test]
    fn a_cell_grows_to_its_26_neighbours_across_any_tile_border() {
        let level = Level::new(8).unwrap();
        for seed in
            [IVec3::new(20, 21, 22), IVec3::new(16, 31, 20), IVec3::splat(31), IVec3::splat(16)]
        {
            let home = TileId::containing_cell(level, seed);
            let mut set = CellSet::EMPTY;
            set.insert(Cell::at(seed));
            let sets = TileMap::from_iter([(home, set)]);
            for (_, tile) in home.neighbourhood() {
                let grown = CellSet::dilated(&sets, tile);
                for cell in (0..Cell::COUNT).map(Cell::from_index) {
                    let distance = (tile.first_cell() + cell.position() - seed).abs().max_element();
                    assert_eq!(grown.contains(cell), distance <= 1);
                }
            }
        }
    }
}
