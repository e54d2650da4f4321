//! Which blocks of 8³ cells have any values, and so get a brick.

use std::collections::BTreeMap;

use glam::IVec3;
use octex_octree::build::{CellSet, StoredOctree, TileMap};
use octex_octree::{Cell, Level, Result, TILE_SIDE, Tag, Texture, TileId};

use super::CELLS;

/// The cells that a tile stores, and those of them that have values of their own.
struct Occupancy {
    stored: CellSet,
    valued: CellSet,
}

pub(super) struct Blocks {
    /// In the order of their bricks, from the root down.
    pub list: Vec<(Level, IVec3)>,
    /// Keyed as tiles are, though a block is half as wide.
    numbers: TileMap<usize>,
    tiles: TileMap<Occupancy>,
}

impl Blocks {
    /// Those of each level from the root down, for as long as their count and the level are said to fit.
    pub fn finest(texture: &Texture, fits: impl Fn(usize, Level) -> bool) -> Result<Self> {
        let mut levels = BTreeMap::<Level, Vec<TileId>>::new();
        texture.tile_ids()?.into_iter().for_each(|id| levels.entry(id.level).or_default().push(id));
        let mut list = vec![(Level::ROOT, IVec3::ZERO)];
        let mut tiles = TileMap::default();
        for (&level, ids) in &levels {
            let mut found = Vec::new();
            for ids in ids.chunks(1024) {
                for (&id, tile) in ids.iter().zip(texture.tiles(ids)?) {
                    let valued = || {
                        tile.sides()
                            .filter(|side| side.tag != Tag::PLACEHOLDER)
                            .map(|side| side.cell)
                    };
                    let mut own = Vec::from_iter(
                        valued()
                            .map(|cell| ((id.first_cell() + cell.position()) / CELLS).to_array()),
                    );
                    own.sort_unstable();
                    own.dedup();
                    found.extend(
                        own.into_iter()
                            .filter(|_| level > Level::ROOT)
                            .map(|block| (level, IVec3::from(block))),
                    );
                    tiles.insert(
                        id,
                        Occupancy {
                            stored: tile.sides().map(|side| side.cell).collect(),
                            valued: valued().collect(),
                        },
                    );
                }
            }
            if !fits(list.len() + found.len(), level) {
                break;
            }
            list.extend(found);
        }
        Ok(Self {
            numbers: list
                .iter()
                .map(|&(level, position)| TileId { level, position })
                .zip(0..)
                .collect(),
            list,
            tiles,
        })
    }

    pub fn level(&self) -> Level {
        self.list.last().map_or(Level::ROOT, |block| block.0)
    }

    /// The finest brick over a block of the finest level, and how many levels coarser it is.
    pub fn covering(&self, block: IVec3) -> (usize, u32) {
        let level = self.level();
        let above = |steps: u32| {
            Some((
                *self
                    .numbers
                    .get(&TileId { level: level.coarser(steps), position: block >> steps })?,
                steps,
            ))
        };
        (0..level.number()).find_map(above).unwrap_or((0, level.number()))
    }

    /// Whether a cell is stored, and whether it has a value of its own.
    pub fn state(&self, level: Level, position: IVec3) -> (bool, bool) {
        let tile = self
            .tiles
            .get(&TileId::holding(level, position))
            .filter(|_| position.min_element() >= 0);
        let cell = Cell::at(position.rem_euclid(IVec3::splat(TILE_SIDE)));
        tile.map_or((false, false), |tile| (tile.stored.contains(cell), tile.valued.contains(cell)))
    }
}
