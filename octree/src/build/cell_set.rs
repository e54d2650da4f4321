//! Sets of a tile's cells, and growing them across the walls of tiles.

use super::TileMap;
use crate::bytes::{ByteReader, Damage};
use crate::{Cell, TileId, set_bits};

/// A bit for each cell: a row along x for each z and y.
#[derive(Clone, PartialEq)]
pub struct CellSet([[u16; 16]; 16]);

impl CellSet {
    /// No cell.
    pub const EMPTY: Self = Self([[0; 16]; 16]);

    pub(super) fn write(&self, out: &mut Vec<u8>) {
        out.extend(self.0.as_flattened().iter().flat_map(|row| row.to_le_bytes()));
    }

    pub(super) fn parse(at: &mut ByteReader) -> Result<Self, Damage> {
        let mut set = Self::EMPTY;
        for row in set.0.as_flattened_mut() {
            *row = u16::from_le_bytes(at.array()?);
        }
        Ok(set)
    }

    /// Adds a cell.
    #[inline]
    pub fn insert(&mut self, cell: Cell) {
        let at = cell.position();
        self.0[at.z as usize][at.y as usize] |= 1 << at.x;
    }

    /// Whether it has the cell.
    #[inline]
    pub fn contains(&self, cell: Cell) -> bool {
        let at = cell.position();
        self.0[at.z as usize][at.y as usize] >> at.x & 1 != 0
    }

    /// Whether it has no cell.
    pub fn is_empty(&self) -> bool {
        *self == Self::EMPTY
    }

    /// Its cells, in their order.
    pub fn cells(&self) -> impl Iterator<Item = Cell> {
        (0..64).flat_map(|block| {
            let first =
                Cell::from_index(64 * block).position().as_uvec3().to_array().map(|at| at as usize);
            let row = |number: usize| {
                self.0[first[2] + number / 4][first[1] + number % 4] >> first[0] & 15
            };
            let bits =
                (0..16).fold(0, |bits, number| bits | u64::from(row(number)) << (4 * number));
            set_bits(bits).map(move |bit| Cell::from_index(64 * block + bit as usize))
        })
    }

    /// The cells of the tile `child` whose parents are in this set.
    pub fn children(&self, child: TileId) -> Self {
        let first = child.offset_in_parent().as_uvec3() / 2;
        let doubled =
            |row: u16| set_bits((row >> first.x & 0xff).into()).map(|x| 3 << (2 * x)).sum();
        Self(std::array::from_fn(|z| {
            let plane = &self.0[first.z as usize + z / 2];
            std::array::from_fn(|y| doubled(plane[first.y as usize + y / 2]))
        }))
    }

    /// The cells of `tile` that are in `sets`, or have one of their 26 neighbours in them.
    pub fn grown(sets: &TileMap<Self>, tile: TileId) -> Self {
        // The tile's rows and a rim of its neighbours', already grown along x.
        let mut padded = [[0u16; 18]; 18];
        for (step, neighbour) in tile.neighbourhood() {
            let Some(Self(rows)) = sets.get(&neighbour) else { continue };
            let span = |step: i32| [15..16, 0..16, 0..1][(step + 1) as usize].clone();
            let place = |index: usize, step: i32| (index as i32 + 16 * step + 1) as usize;
            for z in span(step.z) {
                for y in span(step.y) {
                    let row = rows[z][y];
                    padded[place(z, step.z)][place(y, step.y)] |= match step.x {
                        0 => row | row << 1 | row >> 1,
                        1 => row << 15,
                        _ => row >> 15,
                    };
                }
            }
        }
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
        cells.into_iter().for_each(|cell| self.insert(cell));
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
    use glam::IVec3;

    use super::*;
    use crate::Level;

    #[test]
    fn children_are_the_cells_whose_parent_is_in_the_set() {
        let mut rng = fastrand::Rng::with_seed(1);
        let all = || (0..Cell::COUNT).map(Cell::from_index);
        let set: CellSet = all().filter(|_| rng.bool()).collect();
        assert!(set.cells().eq(all().filter(|&cell| set.contains(cell))));
        for child in (TileId { level: Level::ONE_TILE, position: IVec3::ZERO }).children() {
            assert!(
                set.children(child)
                    == all().filter(|cell| set.contains(cell.parent(child))).collect()
            );
        }
    }

    #[test]
    fn a_cell_grows_to_its_26_neighbours_across_any_wall() {
        let level = Level::new(8).unwrap();
        for seed in
            [IVec3::new(20, 21, 22), IVec3::new(16, 31, 20), IVec3::splat(31), IVec3::splat(16)]
        {
            let home = TileId::holding(level, seed);
            let mut set = CellSet::EMPTY;
            set.insert(Cell::at(seed));
            let sets = TileMap::from_iter([(home, set)]);
            for (_, tile) in home.neighbourhood() {
                let grown = CellSet::grown(&sets, tile);
                for cell in (0..Cell::COUNT).map(Cell::from_index) {
                    let distance = (tile.first_cell() + cell.position() - seed).abs().max_element();
                    assert_eq!(grown.contains(cell), distance <= 1);
                }
            }
        }
    }
}
