//! The unit of every interpolating filter, which is a stencil of 2×2×2 cells.
//!
//! A stencil may straddle up to eight tiles, and each tile may have several side layers. Each layer
//! of each of those tiles is one *part* of the stencil. A part is read as if it held all eight
//! cells, and the cells that lie outside its tile come out as absent.

use glam::IVec3;

use super::site::FixedPoint;
use super::tiles::{LocalTileCache, TileAccess};
use crate::codec::SideLayer;
use crate::tree::{Level, TILE_WIDTH, TileId, TileKey};

/// Multiplying by this moves three neighbouring bits a byte apart, or back.
const SPREAD: u32 = 1 | 1 << 7 | 1 << 14;
/// A packed position has a byte for each axis. These bits say that it is past the end of its tile.
const PAST_THE_END: u32 = 0x10_1010;

/// Eight neighbouring cells of one level, and a point among their centres.
#[derive(Clone, Copy)]
pub(super) struct Stencil {
    pub level: Level,
    /// The tile that holds the lowest cell.
    pub key: TileKey,
    /// That tile's entry in the sampler's own cache.
    pub entry: u32,
    /// The highest cell's position from that tile's corner, from 1 to 16, with a byte for each
    /// axis.
    pub highest: u32,
    /// How far the point is from the lowest centre toward the highest.
    pub fractions: [f32; 3],
}

/// The cells of a stencil that are in one side layer of one tile.
#[derive(Clone, Copy)]
pub(super) struct StencilPart<'t> {
    pub layer: SideLayer<'t>,
    /// The highest cell's position from this tile's corner, from 0 to 16, with a byte for each
    /// axis.
    pub highest: u32,
    /// The index of the part's stencil in a packet.
    pub stencil: u32,
}

impl Stencil {
    /// Returns the stencil of the cells whose centres surround `point`.
    #[inline(always)]
    pub fn at(point: FixedPoint, level: Level) -> Self {
        let (lowest, fractions) = point.between_centres(level);
        Self::from_lowest(level, lowest, fractions)
    }

    /// Returns the stencil whose lowest cell is at `lowest`, in cells from the grid's origin.
    #[inline(always)]
    pub fn from_lowest(level: Level, lowest: IVec3, fractions: [f32; 3]) -> Self {
        let key = TileId::containing_cell(level, lowest).key();
        let in_tile = (lowest & (TILE_WIDTH - 1)).as_uvec3();
        let highest = (in_tile.x | in_tile.y << 8 | in_tile.z << 16) + 0x01_0101;
        Self { level, key, entry: LocalTileCache::entry_for(level, key), highest, fractions }
    }

    /// Returns a bit for each axis along which some of the cells are in the next tile.
    #[inline(always)]
    pub fn straddled_axes(&self) -> u32 {
        (self.highest & PAST_THE_END).wrapping_mul(SPREAD) >> 18 & 7
    }

    #[inline(always)]
    pub fn is_straddled(&self) -> bool {
        self.highest & PAST_THE_END != 0
    }

    /// Returns the tile that holds the highest cell. It is rare for any cell to be in a third tile.
    #[inline(always)]
    pub fn last_key(&self) -> TileKey {
        self.key.stepped(self.straddled_axes())
    }

    /// Returns the first side layer of the lowest cell's tile.
    #[inline(always)]
    pub fn first_layer<'t>(&self, tiles: &TileAccess<'t>) -> Option<SideLayer<'t>> {
        tiles.get_at(self.entry, self.level, self.key)
    }

    /// Returns the other tiles that the cells are in, each with its [`StencilPart::highest`]. Five
    /// stencils in six have no other tile.
    #[inline(always)]
    pub fn next_tiles(&self) -> impl Iterator<Item = (TileKey, u32)> {
        // Every subset of the straddled axes leads to a tile.
        let straddled = self.straddled_axes();
        let Self { key, highest, .. } = *self;
        let mut axes = 0u32;
        std::iter::from_fn(move || {
            // This steps to the next subset, and comes back to the empty set after the last.
            axes = axes.wrapping_sub(straddled) & straddled;
            let passed = ((axes * SPREAD) << 4) & PAST_THE_END;
            (axes != 0).then(|| (key.stepped(axes), highest - passed))
        })
    }

    /// Returns every part of the stencil.
    #[inline(always)]
    pub fn parts<'t>(&self, tiles: &TileAccess<'t>) -> impl Iterator<Item = StencilPart<'t>> {
        self.parts_from(tiles, self.first_layer(tiles))
    }

    /// Returns the parts from `layer` of the lowest cell's tile onward.
    #[inline(always)]
    pub fn parts_from<'t>(
        &self,
        tiles: &TileAccess<'t>,
        layer: Option<SideLayer<'t>>,
    ) -> impl Iterator<Item = StencilPart<'t>> {
        let mut layers = SideLayer::chain(layer);
        let mut highest = self.highest;
        let mut next_tiles = self.next_tiles();
        std::iter::from_fn(
            #[inline(always)]
            move || loop {
                if let Some(layer) = layers.next() {
                    return Some(StencilPart { layer, highest, stencil: 0 });
                }
                let (key, next_highest) = next_tiles.next()?;
                layers = SideLayer::chain(tiles.get(self.level, key));
                highest = next_highest;
            },
        )
    }
}
