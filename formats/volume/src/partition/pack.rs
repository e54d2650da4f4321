//! Texture packing: arranging boxes of voxels in one small atlas.
//!
//! The algorithm is greedy, as in the paper. The atlas has a square floor, and grows upwards by a
//! slab that is just thick enough for the largest box that is left. Each empty region takes the
//! largest box that fits it in any orientation, and what remains of the region is cut into three
//! smaller regions, which are filled in the same way. Several sizes of floor are tried, and the
//! smallest atlas wins.

use std::collections::BTreeMap;

use glam::UVec3;
use rayon::prelude::*;

use super::grid_box::GridBox;
use super::slot::{AtlasSlot, AxisPermutation, IDENTITY_AXES};
use crate::voxels::raster_order;

const FLOOR_SIZES_TRIED: u32 = 12;

/// The six orientations that a box can have in the atlas.
const PERMUTATIONS: [AxisPermutation; 6] =
    [IDENTITY_AXES, [1, 0, 2], [0, 2, 1], [2, 0, 1], [1, 2, 0], [2, 1, 0]];

/// Returns the size of the atlas, and a slot for each of `boxes`.
pub(super) fn pack(boxes: &[GridBox]) -> (UVec3, Vec<AtlasSlot>) {
    let sizes = Vec::from_iter(boxes.iter().map(|voxels| voxels.size()));
    let Some(longest_edge) = sizes.iter().map(|size| size.max_element()).max() else {
        return (UVec3::ZERO, Vec::new());
    };
    // Every floor must be wide enough for any box. The narrowest is about half as wide as a cube of
    // the same total volume.
    let total_voxels: usize = sizes.iter().copied().map(raster_order::count).sum();
    let min_floor = longest_edge.max((libm::cbrt(total_voxels as f64) * 0.55) as u32);
    let floor_step = 1 + min_floor / 24;
    let best = (0..FLOOR_SIZES_TRIED)
        .into_par_iter()
        .map(|step| AtlasPacker::run(&sizes, min_floor + step * floor_step))
        .min_by_key(|packer| (raster_order::count(packer.atlas_size), packer.atlas_size.x))
        .unwrap_or_else(|| AtlasPacker::run(&sizes, min_floor));
    let slots = boxes.iter().zip(&best.places);
    let slots = slots
        .map(|(&voxels, &(offset, axes))| AtlasSlot::new(voxels, offset, axes, best.atlas_size));
    (best.atlas_size, slots.collect())
}

/// The size of a box without its orientation. Shapes are ordered by their volume first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct BoxShape {
    volume: usize,
    /// The edge lengths, from the shortest to the longest.
    edges: [u32; 3],
}

impl BoxShape {
    fn of(size: UVec3) -> Self {
        Self { volume: raster_order::count(size), edges: sorted_edges(size) }
    }

    fn fits_in(self, other: Self) -> bool {
        UVec3::from(self.edges).cmple(other.edges.into()).all()
    }
}

/// The packing of some boxes on one size of floor.
struct AtlasPacker<'a> {
    sizes: &'a [UVec3],
    /// The indices of the boxes that are still to be placed. Many boxes share each shape.
    unplaced: BTreeMap<BoxShape, Vec<usize>>,
    /// The offset and the orientation of each box.
    places: Vec<(UVec3, AxisPermutation)>,
    /// The size of the smallest atlas that holds the boxes placed so far.
    atlas_size: UVec3,
}

impl<'a> AtlasPacker<'a> {
    /// Places all the boxes on a square floor whose edge length is `floor_size`.
    fn run(sizes: &'a [UVec3], floor_size: u32) -> Self {
        let mut unplaced = BTreeMap::<_, Vec<_>>::new();
        for (index, &size) in sizes.iter().enumerate() {
            unplaced.entry(BoxShape::of(size)).or_default().push(index);
        }
        let places = vec![(UVec3::ZERO, IDENTITY_AXES); sizes.len()];
        let mut packer = Self { sizes, unplaced, places, atlas_size: UVec3::ZERO };
        while let Some((largest, _)) = packer.unplaced.last_key_value() {
            let start = UVec3::Z * packer.atlas_size.z;
            let slab_size = UVec3::new(floor_size, floor_size, largest.edges[0]);
            let mut empty_regions = vec![GridBox { start, end: start + slab_size }];
            while let Some(region) = empty_regions.pop() {
                if let Some(placed_size) = packer.place_largest(region) {
                    empty_regions.extend(split_remainder(region, placed_size));
                }
            }
        }
        packer
    }

    /// Puts the largest box that fits in the lowest corner of `region`, and returns the size that
    /// it has there.
    fn place_largest(&mut self, region: GridBox) -> Option<UVec3> {
        let space = region.size();
        let index = self.take_largest(BoxShape::of(space))?;
        // The best orientation is the one that comes closest to filling some axis.
        let (axes, size) = PERMUTATIONS
            .into_iter()
            .map(|axes| (axes, permuted(self.sizes[index], axes)))
            .filter(|(_, size)| size.cmple(space).all())
            .min_by_key(|&(_, size)| sorted_edges(space - size))?;
        self.places[index] = (region.start, axes);
        self.atlas_size = self.atlas_size.max(region.start + size);
        Some(size)
    }

    /// Removes the largest unplaced box that fits in `space`, and returns its index.
    fn take_largest(&mut self, space: BoxShape) -> Option<usize> {
        let too_large = BoxShape { volume: space.volume + 1, edges: [0; 3] };
        let (&shape, indices) =
            self.unplaced.range_mut(..too_large).rfind(|(shape, _)| shape.fits_in(space))?;
        let index = indices.pop();
        if indices.is_empty() {
            self.unplaced.remove(&shape);
        }
        index
    }
}

/// Cuts what is left of `region` into three regions, once its lowest corner holds a box.
fn split_remainder(region: GridBox, placed_size: UVec3) -> [GridBox; 3] {
    // The first cut is across the axis that has the most left, so that one large region stays
    // whole.
    let mut axes = [0, 1, 2];
    axes.sort_by_key(|&axis| std::cmp::Reverse(region.size()[axis] - placed_size[axis]));
    let mut uncut = region;
    axes.map(|axis| {
        let cut = region.start[axis] + placed_size[axis];
        let mut beyond = uncut;
        beyond.start[axis] = cut;
        uncut.end[axis] = cut;
        beyond
    })
}

/// Returns the size that a box has in the atlas.
fn permuted(size: UVec3, axes: AxisPermutation) -> UVec3 {
    (0..3).map(|axis| UVec3::AXES[axes[axis]] * size[axis]).sum()
}

fn sorted_edges(size: UVec3) -> [u32; 3] {
    let mut edges = size.to_array();
    edges.sort_unstable();
    edges
}
