//! Sets of a tile's cells, and growing them across the walls of tiles.

use super::TileMap;
use crate::{Cell, TileId};

/// A bit for each cell: a row along x for each z and y.
#[derive(Clone, PartialEq)]
pub(super) struct CellSet([[u16; 16]; 16]);

impl CellSet {
    pub const EMPTY: Self = Self([[0; 16]; 16]);

    #[inline]
    pub fn insert(&mut self, cell: Cell) {
        let at = cell.position();
        self.0[at.z as usize][at.y as usize] |= 1 << at.x;
    }

    #[inline]
    pub fn contains(&self, cell: Cell) -> bool {
        let at = cell.position();
        self.0[at.z as usize][at.y as usize] >> at.x & 1 != 0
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

#[cfg(test)]
mod tests {
    use glam::IVec3;

    use super::*;
    use crate::Level;

    #[test]
    fn a_cell_grows_to_its_26_neighbours_across_any_wall() {
        let level = Level::new(8).unwrap();
        for seed in
            [IVec3::new(20, 21, 22), IVec3::new(16, 31, 20), IVec3::splat(31), IVec3::splat(16)]
        {
            let (home, mut set) = (TileId::holding(level, seed), CellSet::EMPTY);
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
