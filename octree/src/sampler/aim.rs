//! The unit of every interpolating filter: a 2×2×2 group of cells, and the tiles that hold them.

use glam::IVec3;

use super::site::Point;
use super::tiles::{TileCache, Tiles};
use crate::codec::layer::Layer;
use crate::grid::Key;
use crate::{Level, TILE_SIDE, TileId};

/// Multiplying by this moves three neighbouring bits a byte apart, or back.
const SPREAD: u32 = 1 | 1 << 7 | 1 << 14;
/// The bits of a position, a byte for each axis, that say it is past the end of its tile.
const PAST_THE_END: u32 = 0x10_1010;

/// Eight neighbouring cells of one level, and a point among their centres.
#[derive(Clone, Copy)]
pub(super) struct Aim {
    pub level: Level,
    /// The lowest cell's tile.
    pub key: Key,
    /// That tile's place in the sampler's cache.
    pub entry: u32,
    /// The highest cell's position from that tile's corner, a byte for each axis: 1 to 16.
    pub highest: u32,
    /// How far the point is from the lowest centre toward the highest.
    pub fractions: [f32; 3],
}

/// Those of an aim's cells that are in one layer of one tile.
#[derive(Clone, Copy)]
pub(super) struct Share<'t> {
    pub layer: Layer<'t>,
    /// The highest cell's position from this tile's corner: 0 to 16.
    pub highest: u32,
    /// Its aim's number in a wave.
    pub aim: u32,
}

impl Aim {
    /// The cells whose centres surround `point`.
    #[inline(always)]
    pub fn at(point: Point, level: Level) -> Self {
        let (lowest, fractions) = point.between_centres(level);
        Self::from_lowest(level, lowest, fractions)
    }

    #[inline(always)]
    pub fn from_lowest(level: Level, lowest: IVec3, fractions: [f32; 3]) -> Self {
        let key = TileId::holding(level, lowest).key();
        let in_tile = (lowest & (TILE_SIDE - 1)).as_uvec3();
        let highest = (in_tile.x | in_tile.y << 8 | in_tile.z << 16) + 0x01_0101;
        Self { level, key, entry: TileCache::entry_for(level, key), highest, fractions }
    }

    /// A bit for each axis along which some of the cells are in the next tile.
    #[inline(always)]
    pub fn straddled(&self) -> u32 {
        (self.highest & PAST_THE_END).wrapping_mul(SPREAD) >> 18 & 7
    }

    #[inline(always)]
    pub fn is_straddled(&self) -> bool {
        self.highest & PAST_THE_END != 0
    }

    /// The highest cell's tile. It is rare for any cell to be in a third.
    #[inline(always)]
    pub fn last_key(&self) -> Key {
        self.key.stepped(self.straddled())
    }

    /// The first layer of the lowest cell's tile.
    #[inline(always)]
    pub fn tile<'t>(&self, tiles: &Tiles<'t>) -> Option<Layer<'t>> {
        tiles.get_at(self.entry, self.level, self.key)
    }

    /// The other tiles that the cells are in, each with its [`Share::highest`]. Five times in six there
    /// is none.
    #[inline(always)]
    pub fn next_tiles(&self) -> impl Iterator<Item = (Key, u32)> {
        // Every subset of the straddled axes leads to a tile.
        let straddled = self.straddled();
        let Self { key, highest, .. } = *self;
        let mut axes = 0u32;
        std::iter::from_fn(move || {
            axes = axes.wrapping_sub(straddled) & straddled;
            let passed = ((axes * SPREAD) << 4) & PAST_THE_END;
            (axes != 0).then(|| (key.stepped(axes), highest - passed))
        })
    }

    /// Each layer of each tile that the cells are in.
    #[inline(always)]
    pub fn shares<'t>(&self, tiles: &Tiles<'t>) -> impl Iterator<Item = Share<'t>> {
        self.shares_from(tiles, self.tile(tiles))
    }

    /// The same, from `layer` of the lowest cell's tile on.
    #[inline(always)]
    pub fn shares_from<'t>(
        &self,
        tiles: &Tiles<'t>,
        layer: Option<Layer<'t>>,
    ) -> impl Iterator<Item = Share<'t>> {
        let mut layers = Layer::all(layer);
        let mut highest = self.highest;
        let mut next_tiles = self.next_tiles();
        std::iter::from_fn(
            #[inline(always)]
            move || loop {
                if let Some(layer) = layers.next() {
                    return Some(Share { layer, highest, aim: 0 });
                }
                let next = next_tiles.next()?;
                layers = Layer::all(tiles.get(self.level, next.0));
                highest = next.1;
            },
        )
    }
}
