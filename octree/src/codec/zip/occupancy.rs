//! Coding which cells a tile has.
//!
//! A cell can exist only if its parent does. One bit for each cell of the parent tile says whether
//! it has children, and then one bit for each of those children says whether it exists.
//!
//! Cells are taken in scan order, so the neighbours one step back along each axis are always known.
//! A surface is smooth, so those neighbours and the parent's neighbours predict nearly every bit.

use glam::IVec3;

use super::bit_coder::BitCoder;
use super::contexts::{
    CELL_EXISTS, HAS_CHILDREN, axis_mask, count_axes, count_faces, pack_context,
};
use super::dense::{DenseIndex, DenseTile, parent_cell};
use crate::tree::{Level, Tag, TileId, corner};

/// Which cells exist. The tags in these tiles have no meaning.
pub(super) struct CodedOccupancy {
    /// The cells of the parent tile that have children in this tile.
    pub subdivided: DenseTile,
    /// The cells of this tile.
    pub cells: DenseTile,
}

pub(super) fn code_occupancy(
    coder: &mut impl BitCoder,
    id: TileId,
    parent: &DenseTile,
    source: &DenseTile,
) -> CodedOccupancy {
    let subdivided = code_subdivided_parents(coder, id, parent, source);
    let cells = code_children(coder, id, parent, &subdivided, source);
    CodedOccupancy { subdivided, cells }
}

/// Codes which cells of the parent tile have children in this tile.
fn code_subdivided_parents(
    coder: &mut impl BitCoder,
    id: TileId,
    parent: &DenseTile,
    source: &DenseTile,
) -> DenseTile {
    // This tile lies under one octant of its parent, which is 8³ of the parent's cells.
    let octant_start = id.offset_in_parent() / 2;
    let is_in_octant = |&position: &IVec3| (position - octant_start) >> 3 == IVec3::ZERO;
    let mut candidates: Vec<IVec3> =
        parent.positions.iter().copied().filter(is_in_octant).collect();
    candidates.sort_unstable_by_key(|&position| DenseIndex::at(position));

    let mut subdivided = DenseTile::new();
    for position in candidates {
        let index = DenseIndex::at(position);
        let first_child = DenseIndex::at((position - octant_start) * 2);
        let has_children = (0..8).any(|child| source.contains(first_child.step(corner(child))));
        let is_placeholder = |index: DenseIndex| parent.tags_at(index) == [Tag::PLACEHOLDER];
        let is_childless =
            |index: DenseIndex| parent.contains(index) && !subdivided.contains(index);
        let context = pack_context([
            (is_placeholder(index).into(), 1),
            (count_faces(|step| is_placeholder(index.step(step))), 2),
            (count_axes(|axis| subdivided.contains(index.step(-axis))), 2),
            (count_axes(|axis| is_childless(index.step(-axis))), 2),
        ]);
        if coder.bit(HAS_CHILDREN + context, has_children) {
            subdivided.push_side(position, Tag::PLACEHOLDER);
        }
    }
    subdivided
}

/// Codes which children of the subdivided cells exist.
fn code_children(
    coder: &mut impl BitCoder,
    id: TileId,
    parent: &DenseTile,
    subdivided: &DenseTile,
    source: &DenseTile,
) -> DenseTile {
    let child_count = if id.level == Level::ROOT { 1 } else { 8 };
    let first_children =
        subdivided.positions.iter().map(|&position| position * 2 - id.offset_in_parent());
    let mut candidates: Vec<IVec3> = first_children
        .flat_map(|first| (0..child_count).map(move |child| first + corner(child)))
        .collect();
    candidates.sort_unstable_by_key(|&position| DenseIndex::at(position));

    let mut cells = DenseTile::new();
    let mut parent_has_child = [false; 8 * 8 * 8];
    for position in candidates {
        let index = DenseIndex::at(position);
        let (parent_index, toward) = parent_cell(id, position);
        let has_sibling =
            &mut parent_has_child[(position >> 1u32).dot(IVec3::new(1, 8, 64)) as usize];
        let octant = (position & 1).dot(IVec3::new(1, 2, 4)) as usize;
        let earlier_neighbours = axis_mask(|axis| cells.contains(index.step(-axis)));
        let parent_faces = axis_mask(|axis| parent.contains(parent_index.step(toward * axis)));
        let parent_edges =
            count_axes(|axis| parent.contains(parent_index.step(toward * (1 - axis))));
        let context = pack_context([
            (octant, 3),
            ((*has_sibling).into(), 1),
            (earlier_neighbours, 3),
            (parent_faces, 3),
            (parent_edges, 2),
        ]);
        if coder.bit(CELL_EXISTS + context, source.contains(index)) {
            cells.push_side(position, Tag::PLACEHOLDER);
            *has_sibling = true;
        }
    }
    cells
}
