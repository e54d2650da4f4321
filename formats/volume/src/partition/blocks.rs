//! The smaller copy of a volume that boxes are grown on.

use std::ops::{BitOr, RangeInclusive};

use glam::UVec3;
use rayon::prelude::*;

use super::{BoxKind, Densities, VolumeBox};
use crate::raster_order as order;

/// A block is this many spaces between voxels along each axis, and so has one more voxel.
pub(super) const SIDE: u32 = 2;

/// A set of 256ths of the range of densities. Unlike one range, it can leave gaps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DensitySet([u64; 4]);

impl DensitySet {
    pub(super) const ALL: Self = Self([u64::MAX; 4]);

    /// The 256ths that `is_in`.
    pub fn from_fn(is_in: impl Fn(usize) -> bool) -> Self {
        let word = |word: usize| (0..64).map(|bit| u64::from(is_in(64 * word + bit)) << bit).sum();
        Self([0, 1, 2, 3].map(word))
    }

    /// With a little to spare, for the rounding of whoever interpolates.
    #[inline]
    pub(super) fn between([least, greatest]: [u16; 2]) -> Self {
        let [first, last] =
            [least.saturating_sub(2) >> 8, greatest.saturating_add(2) >> 8].map(u32::from);
        let from =
            |bit: u32, word: u32| u64::MAX.checked_shl(bit.saturating_sub(64 * word)).unwrap_or(0);
        Self([0, 1, 2, 3].map(|word| from(first, word) & !from(last + 1, word)))
    }

    /// Whether the two have any in common.
    pub fn meets(self, other: Self) -> bool {
        self.0.iter().zip(other.0).any(|(own, other)| own & other != 0)
    }

    pub(super) fn runs(self) -> Vec<RangeInclusive<usize>> {
        let members =
            Vec::from_iter((0..256).filter(|bit| self.0[bit / 64] >> (bit % 64) & 1 != 0));
        members.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]..=run[run.len() - 1]).collect()
    }
}

impl BitOr for DensitySet {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self([0, 1, 2, 3].map(|word| self.0[word] | other.0[word]))
    }
}

#[derive(Clone, Copy)]
pub(super) struct Block {
    /// Its least and greatest density.
    pub range: [u16; 2],
    /// Its border counts, which dilates the gradients as the paper does.
    pub has_gradient: bool,
}

/// The blocks or the voxels from `low` to below `high`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Span {
    pub low: UVec3,
    pub high: UVec3,
}

impl Span {
    pub fn size(self) -> UVec3 {
        self.high - self.low
    }

    /// The smallest that holds both.
    pub fn and(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }
}

pub(super) struct Blocks {
    pub size: UVec3,
    pub all: Vec<Block>,
    last_voxel: UVec3,
}

impl Blocks {
    pub fn new(densities: &Densities) -> Self {
        let size = ((densities.size() + SIDE - 2) / SIDE).max(UVec3::ONE);
        let block = |index| {
            let first = SIDE * order::position(index, size);
            let mut voxels = order::between(first, (first + SIDE + 1).min(densities.size()));
            let codes = voxels.clone().map(|at| densities.code(at));
            let range =
                codes.fold([u16::MAX, 0], |[low, high], code| [low.min(code), high.max(code)]);
            Block { range, has_gradient: voxels.any(|at| densities.differences(at).is_some()) }
        };
        let all = (0..order::count(size)).into_par_iter().map(block).collect();
        Self { size, all, last_voxel: densities.size() - 1 }
    }

    pub fn indices(&self, span: Span) -> impl Iterator<Item = usize> + use<> {
        let size = self.size;
        order::between(span.low, span.high).map(move |at| order::index(at, size))
    }

    /// A span as a box of voxels.
    pub fn scaled(&self, kind: BoxKind, span: Span) -> VolumeBox {
        let each = self.indices(span).map(|index| DensitySet::between(self.all[index].range));
        VolumeBox {
            kind,
            min: SIDE * span.low,
            max: (SIDE * span.high).min(self.last_voxel),
            occupancy: each.fold(DensitySet::default(), BitOr::bitor),
            slot: None,
        }
    }
}
