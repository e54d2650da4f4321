//! Chooses the blocks of cells that get a brick, which are those that have any values.

use std::collections::BTreeMap;

use glam::IVec3;
use octex_octree::build::{CellSet, StoredOctree, TileMap};
use octex_octree::{Cell, Level, Result, TILE_WIDTH, Tag, Texture, TileId};

/// The number of cells along the edge of a brick, without its border.
pub(super) const BRICK_CELLS: i32 = 8;

/// The number of texels along the edge of a brick, with its border.
pub(super) const BRICK_TEXELS: usize = BRICK_CELLS as usize + 2;

/// The number of tiles that are in memory at once.
const TILES_PER_READ: usize = 1024;

/// Where a brick is in the octree.
#[derive(Clone, Copy)]
pub(super) struct BrickAddress {
    pub level: Level,
    /// The position within the level, counted in blocks of [`BRICK_CELLS`].
    pub block: IVec3,
}

impl BrickAddress {
    /// Returns a key for a [`TileMap`]. A block is only half as wide as a tile, but a level and a
    /// position identify either.
    fn key(self) -> TileId {
        TileId { level: self.level, position: self.block }
    }
}

/// What a texture stores for one cell.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum CellOccupancy {
    Empty,
    Placeholder,
    HasValue,
}

/// The cells that a tile stores, and the subset of them that are not placeholders.
struct TileOccupancy {
    stored: CellSet,
    with_values: CellSet,
}

/// The bricks of a texture, from the root down to some level.
pub(super) struct BrickSet {
    /// The bricks in the order of the atlas, which is from the root down.
    pub bricks: Vec<BrickAddress>,
    /// The index of each brick.
    indices: TileMap<usize>,
    tiles: TileMap<TileOccupancy>,
}

impl BrickSet {
    /// Adds whole levels from the root down, for as long as `fits` accepts the total number of
    /// bricks with that level as the finest. The root always has a brick.
    pub fn new(texture: &Texture, fits: impl Fn(usize, Level) -> bool) -> Result<Self> {
        let mut ids_by_level = BTreeMap::<Level, Vec<TileId>>::new();
        for id in texture.tile_ids()? {
            ids_by_level.entry(id.level).or_default().push(id);
        }
        let mut bricks = vec![BrickAddress { level: Level::ROOT, block: IVec3::ZERO }];
        let mut tiles = TileMap::default();
        for (&level, ids) in &ids_by_level {
            let level_bricks = scan_tiles(texture, ids, &mut tiles)?;
            if !fits(bricks.len() + level_bricks.len(), level) {
                break;
            }
            bricks.extend(level_bricks);
        }
        let indices = bricks.iter().map(|brick| brick.key()).zip(0..).collect();
        Ok(Self { bricks, indices, tiles })
    }

    /// Returns the finest level that has a brick.
    pub fn finest_level(&self) -> Level {
        self.bricks.last().map_or(Level::ROOT, |brick| brick.level)
    }

    /// Returns the index of the finest brick that covers a block of the finest level, and the
    /// number of levels by which that brick is coarser.
    pub fn covering_brick(&self, block: IVec3) -> (usize, u32) {
        let finest = self.finest_level();
        for levels_up in 0..finest.number() {
            let ancestor =
                BrickAddress { level: finest.coarser(levels_up), block: block >> levels_up };
            if let Some(&index) = self.indices.get(&ancestor.key()) {
                return (index, levels_up);
            }
        }
        (0, finest.number())
    }

    /// Returns what the texture stores for the cell at `position`, which may be outside the root
    /// cube.
    pub fn occupancy(&self, level: Level, position: IVec3) -> CellOccupancy {
        if position.min_element() < 0 {
            return CellOccupancy::Empty;
        }
        let cell = Cell::at(position.rem_euclid(IVec3::splat(TILE_WIDTH)));
        match self.tiles.get(&TileId::containing_cell(level, position)) {
            Some(tile) if tile.with_values.contains(cell) => CellOccupancy::HasValue,
            Some(tile) if tile.stored.contains(cell) => CellOccupancy::Placeholder,
            _ => CellOccupancy::Empty,
        }
    }
}

/// Adds the occupancy of the tiles `ids` to `tiles`, and returns the bricks that those tiles need,
/// apart from the root's.
fn scan_tiles(
    texture: &Texture,
    ids: &[TileId],
    tiles: &mut TileMap<TileOccupancy>,
) -> Result<Vec<BrickAddress>> {
    let mut bricks = Vec::new();
    for ids in ids.chunks(TILES_PER_READ) {
        for (&id, tile) in ids.iter().zip(texture.tiles(ids)?) {
            let cells_with_values =
                || tile.sides().filter(|side| side.tag != Tag::PLACEHOLDER).map(|side| side.cell);
            let stored = tile.sides().map(|side| side.cell).collect();
            tiles.insert(id, TileOccupancy { stored, with_values: cells_with_values().collect() });
            if id.level == Level::ROOT {
                continue;
            }
            let block_of =
                |cell: Cell| ((id.first_cell() + cell.position()) / BRICK_CELLS).to_array();
            let mut blocks = Vec::from_iter(cells_with_values().map(block_of));
            blocks.sort_unstable();
            blocks.dedup();
            for block in blocks {
                bricks.push(BrickAddress { level: id.level, block: block.into() });
            }
        }
    }
    Ok(bricks)
}
