//! The regions of space that the conservative test is asked about.

use glam::{BVec3, DMat3, DVec3};
use octex_octree::Bounds;

/// An axis-aligned box, or a segment of a ray.
#[derive(Clone, Copy)]
pub(super) struct QueryRegion {
    pub centre: DVec3,
    /// The vector from the centre to the highest corner of a box, or to one end of a segment.
    pub half_extent: DVec3,
    pub is_segment: bool,
}

impl QueryRegion {
    /// Returns the region that is the box `bounds`.
    pub fn from_bounds(bounds: &Bounds) -> Self {
        Self { centre: bounds.centre(), half_extent: bounds.size() / 2.0, is_segment: false }
    }

    /// Returns the lowest corner of a box.
    #[inline]
    pub fn min(&self) -> DVec3 {
        self.centre - self.half_extent
    }

    /// Returns the highest corner of a box.
    #[inline]
    pub fn max(&self) -> DVec3 {
        self.centre + self.half_extent
    }

    /// Returns the edge length of a cube.
    #[inline]
    pub fn edge_length(&self) -> f64 {
        2.0 * self.half_extent.x
    }

    /// Returns the eight octants of a box. The lowest bit of an octant's index is x.
    #[inline]
    pub fn octants(&self) -> impl Iterator<Item = Self> + use<> {
        let centre = self.centre;
        let half_extent = self.half_extent / 2.0;
        (0..8).map(move |index| {
            let is_high = BVec3::new(index & 1 != 0, index & 2 != 0, index & 4 != 0);
            let offset = DVec3::select(is_high, half_extent, -half_extent);
            Self { centre: centre + offset, half_extent, is_segment: false }
        })
    }

    /// Returns how far a linear function with this `gradient` can be from its value at the centre.
    #[inline]
    pub fn max_linear_change(&self, gradient: DVec3) -> f64 {
        if self.is_segment {
            gradient.dot(self.half_extent).abs()
        } else {
            gradient.abs().dot(self.half_extent)
        }
    }

    /// Returns the half extent of an axis-aligned box that holds the region once `matrix` has
    /// transformed it.
    #[inline]
    pub fn transformed_half_extent(&self, matrix: &DMat3) -> DVec3 {
        if self.is_segment {
            (*matrix * self.half_extent).abs()
        } else {
            matrix.abs() * self.half_extent
        }
    }
}
