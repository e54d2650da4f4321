//! An axis-aligned box in a grid of voxels or of blocks.

use glam::UVec3;

use crate::voxels::raster_order;

/// The grid positions from `start` up to, but not including, `end`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct GridBox {
    pub start: UVec3,
    pub end: UVec3,
}

impl GridBox {
    /// Returns the box that holds just `position`.
    pub fn single(position: UVec3) -> Self {
        Self { start: position, end: position + 1 }
    }

    pub fn size(self) -> UVec3 {
        self.end - self.start
    }

    /// Returns the smallest box that holds both boxes.
    pub fn union(self, other: Self) -> Self {
        Self { start: self.start.min(other.start), end: self.end.max(other.end) }
    }

    /// Iterates over the box's positions in raster order.
    #[inline]
    pub fn positions(self) -> impl Iterator<Item = UVec3> + Clone {
        raster_order::positions(self.start, self.end)
    }

    /// Cuts the box along z into slices that are one position deep.
    pub fn slices(self) -> impl Iterator<Item = Self> {
        (self.start.z..self.end.z)
            .map(move |z| Self { start: self.start.with_z(z), end: self.end.with_z(z + 1) })
    }
}
