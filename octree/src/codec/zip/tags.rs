//! Coding the tags of each cell's sides.
//!
//! One bit says whether a cell is a placeholder. Any other cell is expected to have the tags of a
//! *reference* cell, which is an earlier neighbour or else its parent. Each side then codes its
//! normal flags, its coverage, and whether another side follows.

use arrayvec::ArrayVec;
use glam::IVec3;

use super::bit_coder::BitCoder;
use super::contexts::{
    ANY_PARTIAL_COVERAGE, COVERAGE_IS_SMALLER, FLAG_IS_SET, FLAGS_AS_EXPECTED, HAS_MORE_SIDES,
    IS_PLACEHOLDER, count_axes, count_faces, pack_context,
};
use super::dense::{DenseIndex, DenseTile, parent_cell};
use super::occupancy::CodedOccupancy;
use crate::tree::{MAX_SIDES, NormalFlags, Tag, TileId};

/// Codes the tags of the cells in `occupancy`, and returns a tile with those tags and no numbers.
pub(super) fn code_tags(
    coder: &mut impl BitCoder,
    id: TileId,
    parent: &DenseTile,
    occupancy: &CodedOccupancy,
    source: &DenseTile,
) -> DenseTile {
    let is_partial = |tag: &Tag| tag.coverage_code() != 0;
    let has_partial_coverage = coder.bit(ANY_PARTIAL_COVERAGE, source.tags.iter().any(is_partial));
    let mut state =
        TagSyntax { id, parent, occupancy, has_partial_coverage, coded: DenseTile::new() };
    for &position in &occupancy.cells.positions {
        state.code_cell(coder, position, source.tags_at(DenseIndex::at(position)));
    }
    state.coded
}

/// What is known while the tags of one tile are coded.
struct TagSyntax<'a> {
    id: TileId,
    parent: &'a DenseTile,
    occupancy: &'a CodedOccupancy,
    /// Whether any side of the tile has less than full coverage.
    has_partial_coverage: bool,
    /// The cells whose tags have been coded so far.
    coded: DenseTile,
}

fn has_value(tags: &[Tag]) -> bool {
    !tags.is_empty() && tags != [Tag::PLACEHOLDER]
}

impl TagSyntax<'_> {
    fn code_cell(&mut self, coder: &mut impl BitCoder, position: IVec3, source_tags: &[Tag]) {
        let index = DenseIndex::at(position);
        let earlier_tags = IVec3::AXES.map(|axis| self.coded.tags_at(index.step(-axis)));
        let neighbour_count = count_faces(|step| self.occupancy.cells.contains(index.step(step)));
        let context = self.placeholder_context(position, earlier_tags, neighbour_count);
        if coder.bit(IS_PLACEHOLDER + context, source_tags == [Tag::PLACEHOLDER]) {
            self.coded.push_side(position, Tag::PLACEHOLDER);
            return;
        }

        let (parent_index, _) = parent_cell(self.id, position);
        let parent_tags = self.parent.tags_at(parent_index);
        let parent_flags =
            parent_tags.iter().fold(NormalFlags::NONE, |flags, tag| flags | tag.flags());
        let reference =
            earlier_tags.into_iter().find(|tags| has_value(tags)).unwrap_or(parent_tags);
        let reference: ArrayVec<Tag, MAX_SIDES> = reference.iter().copied().collect();
        let reference_is_split = reference.len() > 1;

        for side in 0..MAX_SIDES {
            let actual = source_tags.get(side).copied().unwrap_or(Tag::PLACEHOLDER);
            let expected = reference.get(side).copied().unwrap_or(Tag::PLACEHOLDER);

            let context = pack_context([
                (side, 1),
                (reference_is_split.into(), 1),
                ((parent_flags.directions().count() == 1).into(), 1),
                ((expected.flags() == parent_flags).into(), 1),
                ((expected == Tag::PLACEHOLDER).into(), 1),
            ]);
            let flags =
                if coder.bit(FLAGS_AS_EXPECTED + context, actual.flags() == expected.flags()) {
                    expected.flags().bits()
                } else {
                    code_each_flag(coder, actual.flags(), expected.flags(), parent_flags)
                };
            let coverage = if self.has_partial_coverage {
                self.code_coverage(coder, position, neighbour_count, actual, expected)
            } else {
                0
            };
            // Only damaged bytes give no flags, and they must not make a tag that the format does
            // not define.
            self.coded.push_side(position, Tag(flags.max(1) | coverage << 6));

            let context = pack_context([
                (side, 2),
                ((reference.len() > side + 1).into(), 1),
                ((parent_tags.len() > side + 1).into(), 1),
                (reference_is_split.into(), 1),
                ((neighbour_count > 4).into(), 1),
            ]);
            if side + 1 == MAX_SIDES
                || !coder.bit(HAS_MORE_SIDES + context, source_tags.len() > side + 1)
            {
                break;
            }
        }
    }

    /// Placeholders form a ring where pruning stopped, so their context looks for signs of pruning.
    #[inline]
    fn placeholder_context(
        &self,
        position: IVec3,
        earlier_tags: [&[Tag]; 3],
        neighbour_count: usize,
    ) -> usize {
        let CodedOccupancy { subdivided, cells } = self.occupancy;
        let index = DenseIndex::at(position);
        let (parent_index, toward) = parent_cell(self.id, position);
        let is_childless = |step: IVec3| {
            self.parent.contains(parent_index.step(step))
                && !subdivided.contains(parent_index.step(step))
        };
        let childless_parents = count_axes(|axis| is_childless(toward * axis))
            + count_axes(|axis| is_childless(toward * (1 - axis)));
        // A neighbour that is missing although its parent exists may have been pruned.
        let pruned_neighbours = count_faces(|step| {
            let (neighbour_parent, _) = parent_cell(self.id, position + step);
            !cells.contains(index.step(step)) && self.parent.contains(neighbour_parent)
        });
        pack_context([
            (earlier_tags.iter().filter(|&&tags| tags == [Tag::PLACEHOLDER]).count(), 2),
            (earlier_tags.iter().filter(|tags| has_value(tags)).count(), 2),
            (childless_parents, 2),
            (pruned_neighbours, 2),
            ((neighbour_count < 4).into(), 1),
        ])
    }

    /// Codes a side's coverage code in unary.
    #[inline]
    fn code_coverage(
        &self,
        coder: &mut impl BitCoder,
        position: IVec3,
        neighbour_count: usize,
        actual: Tag,
        expected: Tag,
    ) -> u8 {
        let (parent_index, toward) = parent_cell(self.id, position);
        let parent_faces =
            count_axes(|axis| self.parent.contains(parent_index.step(toward * axis)));
        let parent_coverage =
            self.parent.tags_at(parent_index).first().map_or(0, |tag| tag.coverage_code());
        let context = pack_context([
            (neighbour_count, 3),
            (parent_faces, 2),
            (expected.coverage_code().into(), 2),
            (parent_coverage.into(), 2),
        ]);
        let first_context = COVERAGE_IS_SMALLER + 3 * context;
        let mut coverage = 0;
        while coverage < 3
            && coder.bit(first_context + usize::from(coverage), actual.coverage_code() > coverage)
        {
            coverage += 1;
        }
        coverage
    }
}

/// Codes six normal flags one by one, from the lowest, and returns their bits.
fn code_each_flag(
    coder: &mut impl BitCoder,
    actual: NormalFlags,
    expected: NormalFlags,
    parent_flags: NormalFlags,
) -> u8 {
    let mut coded = 0u8;
    for bit in 0..6 {
        let is_set_in = |flags: NormalFlags| flags.bits() >> bit & 1 != 0;
        let parent_has_higher_flag = parent_flags.bits() >> bit > 1;
        let context = pack_context([
            (is_set_in(parent_flags).into(), 1),
            (is_set_in(expected).into(), 1),
            ((coded != 0).into(), 1),
            (parent_has_higher_flag.into(), 1),
            (parent_flags.is_opposed().into(), 1),
        ]);
        coded |= u8::from(coder.bit(FLAG_IS_SET + context, is_set_in(actual))) << bit;
    }
    coded
}
