//! One thread's decoded cells.

use std::num::NonZeroUsize;

use glam::{UVec3, Vec3A};
use lru::LruCache;

use super::{CellValues, Zerobit};
use crate::raster_order as order;

/// A mebibyte of cells.
const CAPACITY: NonZeroUsize = NonZeroUsize::new(1024).unwrap();

/// How well a cache of decoded cells has done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct CellCacheStats {
    /// The voxels that were asked for.
    pub voxels: u64,
    /// The cells that had to be decoded for them.
    pub decoded: u64,
}

impl CellCacheStats {
    /// The share of the voxels that were in the cache.
    pub fn rate(&self) -> f64 {
        1.0 - self.decoded as f64 / self.voxels.max(1) as f64
    }
}

impl std::ops::AddAssign for CellCacheStats {
    fn add_assign(&mut self, other: Self) {
        self.voxels = self.voxels + other.voxels;
        self.decoded = self.decoded + other.decoded;
    }
}

pub struct CellCache {
    /// A slot of `cells` for each level and position.
    slots: LruCache<u64, usize, rustc_hash::FxBuildHasher>,
    /// With whether each was selected.
    cells: Vec<(bool, CellValues)>,
    /// Most voxels are in the same cell as the one before.
    last: (u64, usize),
    pub hits: CellCacheStats,
}

impl Default for CellCache {
    fn default() -> Self {
        let slots = LruCache::with_hasher(CAPACITY, rustc_hash::FxBuildHasher);
        Self { slots, cells: Vec::new(), last: (u64::MAX, 0), hits: CellCacheStats::default() }
    }
}

impl CellCache {
    /// A voxel of a built-in level, as `finish` made it when it was decoded. `None` if its cell
    /// was left out. Each cache must be used with one volume and one `finish`.
    #[inline]
    pub fn voxel(
        &mut self,
        volume: &Zerobit,
        level: u32,
        at: UVec3,
        finish: impl Fn(Vec3A) -> Vec3A,
    ) -> Option<Vec3A> {
        let side = 4 >> level;
        let cell = at >> (2 - level);
        let key =
            u64::from(level) << 48 | u64::from(cell.z) << 32 | u64::from(cell.y << 16 | cell.x);
        if key != self.last.0 {
            let slot = self.slots.get(&key).copied();
            self.last =
                (key, slot.unwrap_or_else(|| self.decode(volume, key, cell, level, finish)));
        }
        self.hits.voxels += 1;
        let (is_selected, values) = &self.cells[self.last.1];
        is_selected.then(|| values[order::index(at & (side - 1), UVec3::splat(side))])
    }

    #[inline(never)]
    fn decode(
        &mut self,
        volume: &Zerobit,
        key: u64,
        cell: UVec3,
        level: u32,
        finish: impl Fn(Vec3A) -> Vec3A,
    ) -> usize {
        let oldest = (self.cells.len() == CAPACITY.get()).then(|| self.slots.pop_lru()).flatten();
        let slot = oldest.map_or(self.cells.len(), |(_, slot)| slot);
        self.cells.resize(self.cells.len().max(slot + 1), (false, [Vec3A::ZERO; 64]));
        let (is_selected, values) = &mut self.cells[slot];
        *is_selected = volume.cell(cell, level, values);
        values[..64 >> (3 * level)].iter_mut().for_each(|value| *value = finish(*value));
        self.slots.put(key, slot);
        self.hits.decoded += 1;
        slot
    }
}
