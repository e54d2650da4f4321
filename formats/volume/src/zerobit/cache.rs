//! One thread's cache of decoded cells.

use std::num::NonZeroUsize;
use std::ops::AddAssign;

use glam::{UVec3, Vec3A};
use lru::LruCache;
use rustc_hash::FxBuildHasher;

use super::layout::{CELL_AVERAGE_LEVEL, CELL_SIZE, CellVoxels, ZERO_CELL, voxels_at_level};
use super::volume::Zerobit;
use crate::voxels::raster_order;

/// The number of cells that a cache holds. Together they take a mebibyte.
const CAPACITY: NonZeroUsize = NonZeroUsize::new(1024).unwrap();

/// A key that no cell has.
const NO_KEY: u64 = u64::MAX;

/// A cache of the decoded cells of a compressed volume. It evicts the least recently used cell.
pub struct CellCache {
    /// The index in `cells` of the cell that has each key.
    slots: LruCache<u64, usize, FxBuildHasher>,
    cells: Vec<DecodedCell>,
    /// Most voxels are in the same cell as the voxel before, so the last cell bypasses `slots`.
    last_key: u64,
    last_slot: usize,
    pub(crate) stats: CellCacheStats,
}

struct DecodedCell {
    is_selected: bool,
    voxels: CellVoxels,
}

impl Default for CellCache {
    fn default() -> Self {
        Self {
            slots: LruCache::with_hasher(CAPACITY, FxBuildHasher),
            cells: Vec::new(),
            last_key: NO_KEY,
            last_slot: 0,
            stats: CellCacheStats::default(),
        }
    }
}

impl CellCache {
    /// Returns a voxel of a stored level, or `None` if its cell was left out.
    ///
    /// Voxels pass through `convert` once, as they are decoded. So a cache must always be used with
    /// the same volume and the same conversion.
    #[inline]
    pub(crate) fn voxel(
        &mut self,
        volume: &Zerobit,
        level: u32,
        position: UVec3,
        convert: impl Fn(Vec3A) -> Vec3A,
    ) -> Option<Vec3A> {
        let cell_size = CELL_SIZE >> level;
        let cell = position >> (CELL_AVERAGE_LEVEL - level);
        let key = cell_key(cell, level);
        if key != self.last_key {
            self.last_slot = match self.slots.get(&key) {
                Some(&slot) => slot,
                None => self.load(volume, cell, level, convert),
            };
            self.last_key = key;
        }
        self.stats.voxels += 1;
        let DecodedCell { is_selected, voxels } = &self.cells[self.last_slot];
        let offset = position & (cell_size - 1);
        is_selected.then(|| voxels[raster_order::index(offset, UVec3::splat(cell_size))])
    }

    /// Decodes a cell into the cache, and returns its slot.
    #[inline(never)]
    fn load(
        &mut self,
        volume: &Zerobit,
        cell: UVec3,
        level: u32,
        convert: impl Fn(Vec3A) -> Vec3A,
    ) -> usize {
        let slot = self.free_slot();
        let DecodedCell { is_selected, voxels } = &mut self.cells[slot];
        *is_selected = volume.decode_cell(cell, level, voxels);
        for voxel in &mut voxels[..voxels_at_level(level)] {
            *voxel = convert(*voxel);
        }
        self.slots.put(cell_key(cell, level), slot);
        self.stats.decoded += 1;
        slot
    }

    /// Adds a slot, or evicts the least recently used cell if the cache is full.
    fn free_slot(&mut self) -> usize {
        if self.cells.len() == CAPACITY.get()
            && let Some((_, slot)) = self.slots.pop_lru()
        {
            return slot;
        }
        self.cells.push(DecodedCell { is_selected: false, voxels: ZERO_CELL });
        self.cells.len() - 1
    }
}

/// Packs a level and the three coordinates of a cell into 16 bits each.
#[inline]
fn cell_key(cell: UVec3, level: u32) -> u64 {
    u64::from(level) << 48 | u64::from(cell.z) << 32 | u64::from(cell.y << 16 | cell.x)
}

/// How well a cache of decoded cells has done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct CellCacheStats {
    /// The number of voxels that were asked for.
    pub voxels: u64,
    /// The number of cells that had to be decoded for those voxels.
    pub decoded: u64,
}

impl CellCacheStats {
    /// Returns the fraction of the voxels that were already in the cache.
    pub fn hit_rate(&self) -> f64 {
        1.0 - self.decoded as f64 / self.voxels.max(1) as f64
    }
}

impl AddAssign for CellCacheStats {
    fn add_assign(&mut self, other: Self) {
        self.voxels += other.voxels;
        self.decoded += other.decoded;
    }
}
