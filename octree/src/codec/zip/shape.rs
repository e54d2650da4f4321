//! Coding which cells a tile has, and the tags of their sides.
//!
//! Cells are taken with x running fastest, then y, then z, so the neighbours one step back along
//! each axis are always known. A surface is smooth, so they and the parents say nearly everything.

use glam::IVec3;

use super::Coder;
use super::dense::{Dense, Spot};
use crate::tile::MAX_SIDES;
use crate::{Level, NormalFlags, Tag, TileId};

// The first context of each kind of bit.
const HAS_CHILDREN: usize = 0;
const EXISTS: usize = HAS_CHILDREN + (1 << 7);
pub(super) const COVERED: usize = EXISTS + (1 << 12);
const FLAGS_AS_EXPECTED: usize = COVERED + (1 << 9);
const FLAG: usize = FLAGS_AS_EXPECTED + (1 << 5);
const ANY_PARTIAL: usize = FLAG + (1 << 5);
const COVERAGE: usize = ANY_PARTIAL + 1;
const MORE_SIDES: usize = COVERAGE + 3 * (1 << 9);
pub(super) const CONTEXTS: usize = MORE_SIDES + (1 << 6);

/// Packs small numbers, each with its width in bits, the first highest.
#[inline(always)]
fn pack<const N: usize>(parts: [(usize, u32); N]) -> usize {
    parts
        .into_iter()
        .fold(0, |context, (number, bits)| context << bits | number.min((1 << bits) - 1))
}

/// A bit for each axis.
#[inline(always)]
fn per_axis(test: impl Fn(IVec3) -> bool) -> usize {
    usize::from(test(IVec3::X))
        | usize::from(test(IVec3::Y)) << 1
        | usize::from(test(IVec3::Z)) << 2
}

/// A cell's parent, and the step on each axis toward the parent's neighbour that the cell is beside.
#[inline(always)]
pub(super) fn parent_of(id: TileId, position: IVec3) -> (Spot, IVec3) {
    (Spot::at((position + id.offset_in_parent()) >> 1), (position & 1) * 2 - 1)
}

/// The tile, with every tag and no values.
pub(super) fn code(coder: &mut impl Coder, id: TileId, parent: &Dense, truth: &Dense) -> Dense {
    let families = families(coder, id, parent, truth);
    let cells = cells(coder, id, parent, &families, truth);
    let is_partial = |tag: &Tag| tag.0 >> 6 != 0;
    let any_partial = coder.bit(ANY_PARTIAL, truth.tags.iter().any(is_partial));
    let mut tags =
        Tags { id, parent, families: &families, cells: &cells, any_partial, tile: Dense::new() };
    for &position in &cells.positions {
        tags.code_cell(coder, position, truth.tags_at(Spot::at(position)));
    }
    tags.tile
}

/// Which cells of the parent tile have children in this one.
fn families(coder: &mut impl Coder, id: TileId, parent: &Dense, truth: &Dense) -> Dense {
    let first = id.offset_in_parent() / 2;
    let mut families = Dense::new();
    let mut candidates: Vec<IVec3> =
        parent.positions.iter().copied().filter(|&at| (at - first) >> 3 == IVec3::ZERO).collect();
    candidates.sort_unstable_by_key(|&at| Spot::at(at));
    for position in candidates {
        let spot = Spot::at(position);
        let lowest = Spot::at((position - first) * 2);
        let has_children = (0..8).any(|child| truth.has(lowest.step(crate::grid::corner(child))));
        let count = |test: &dyn Fn(Spot) -> bool| {
            IVec3::AXES.iter().filter(|&&axis| test(spot.step(-axis))).count()
        };
        let is_covered = |spot: Spot| parent.tags_at(spot) == [Tag::PLACEHOLDER];
        let covered_near = IVec3::AXES
            .iter()
            .flat_map(|&axis| [axis, -axis])
            .filter(|&step| is_covered(spot.step(step)))
            .count();
        let context = pack([
            (is_covered(spot).into(), 1),
            (covered_near, 2),
            (count(&|before| families.has(before)), 2),
            (count(&|before| parent.has(before) && !families.has(before)), 2),
        ]);
        if coder.bit(HAS_CHILDREN + context, has_children) {
            families.push_side(position, Tag::PLACEHOLDER);
        }
    }
    families
}

/// Which of their children exist.
fn cells(
    coder: &mut impl Coder,
    id: TileId,
    parent: &Dense,
    families: &Dense,
    truth: &Dense,
) -> Dense {
    let children = if id.level == Level::ROOT { 1 } else { 8 };
    let lowest = families.positions.iter().map(|&position| position * 2 - id.offset_in_parent());
    let mut candidates: Vec<IVec3> = lowest
        .flat_map(|lowest| (0..children).map(move |child| lowest + crate::grid::corner(child)))
        .collect();
    candidates.sort_unstable_by_key(|&at| Spot::at(at));
    let mut cells = Dense::new();
    let mut born = [false; 512];
    for position in candidates {
        let spot = Spot::at(position);
        let (above, toward) = parent_of(id, position);
        let has_sibling = &mut born[(position >> 1u32).dot(IVec3::new(1, 8, 64)) as usize];
        let beside =
            per_axis(|axis| parent.has(above.step(toward * (1 - axis)))).count_ones() as usize;
        let context = pack([
            ((position & 1).dot(IVec3::new(1, 2, 4)) as usize, 3),
            ((*has_sibling).into(), 1),
            (per_axis(|axis| cells.has(spot.step(-axis))), 3),
            (per_axis(|axis| parent.has(above.step(toward * axis))), 3),
            (beside, 2),
        ]);
        if coder.bit(EXISTS + context, truth.has(spot)) {
            cells.push_side(position, Tag::PLACEHOLDER);
            *has_sibling = true;
        }
    }
    cells
}

struct Tags<'a> {
    id: TileId,
    parent: &'a Dense,
    families: &'a Dense,
    cells: &'a Dense,
    /// Whether any side has less than full coverage.
    any_partial: bool,
    tile: Dense,
}

impl Tags<'_> {
    fn code_cell(&mut self, coder: &mut impl Coder, position: IVec3, truth: &[Tag]) {
        let spot = Spot::at(position);
        let (above, toward) = parent_of(self.id, position);
        let before = IVec3::AXES.map(|axis| self.tile.tags_at(spot.step(-axis)));
        let near =
            |step: IVec3| self.parent.has(above.step(step)) && !self.families.has(above.step(step));
        let faces = IVec3::AXES.iter().flat_map(|&axis| [axis, -axis]);
        let neighbours = faces.clone().filter(|&step| self.cells.has(spot.step(step))).count();
        // The cells that would be here if the tile were not pruned, and are not.
        let cut = faces
            .filter(|&step| {
                !self.cells.has(spot.step(step))
                    && self.parent.has(parent_of(self.id, position + step).0)
            })
            .count();
        let context = pack([
            (before.iter().filter(|&&tags| tags == [Tag::PLACEHOLDER]).count(), 2),
            (
                before
                    .iter()
                    .filter(|&&tags| !tags.is_empty() && tags != [Tag::PLACEHOLDER])
                    .count(),
                2,
            ),
            (
                (per_axis(|axis| near(toward * axis))
                    + per_axis(|axis| near(toward * (1 - axis))) * 8)
                    .count_ones() as usize,
                2,
            ),
            (cut, 2),
            ((neighbours < 4).into(), 1),
        ]);
        if coder.bit(COVERED + context, truth == [Tag::PLACEHOLDER]) {
            return self.tile.push_side(position, Tag::PLACEHOLDER);
        }

        let inherited = self.parent.tags_at(above);
        let all_inherited =
            inherited.iter().fold(NormalFlags::NONE, |flags, tag| flags | tag.flags());
        // The cell that this one is expected to be like.
        let like: arrayvec::ArrayVec<Tag, MAX_SIDES> = before
            .into_iter()
            .find(|&tags| !tags.is_empty() && tags != [Tag::PLACEHOLDER])
            .unwrap_or(inherited)
            .iter()
            .copied()
            .collect();
        for side in 0..MAX_SIDES {
            let actual = truth.get(side).copied().unwrap_or(Tag::PLACEHOLDER);
            let expected = like.get(side).copied().unwrap_or(Tag::PLACEHOLDER);
            let several = like.len() > 1;
            let lone_parent = all_inherited.directions().count() == 1;
            let context = pack([
                (side, 1),
                (several.into(), 1),
                (lone_parent.into(), 1),
                ((expected.flags() == all_inherited).into(), 1),
                ((expected == Tag::PLACEHOLDER).into(), 1),
            ]);
            let mut flags = expected.0 & 63;
            if !coder.bit(FLAGS_AS_EXPECTED + context, actual.flags() == expected.flags()) {
                flags = (0..6).fold(0, |flags, bit| {
                    let has = |of: NormalFlags| usize::from(of.bits() >> bit & 1);
                    let context = pack([
                        (has(all_inherited), 1),
                        (has(expected.flags()), 1),
                        ((flags != 0).into(), 1),
                        ((all_inherited.bits() >> bit > 1).into(), 1),
                        (all_inherited.opposed().into(), 1),
                    ]);
                    flags | u8::from(coder.bit(FLAG + context, has(actual.flags()) != 0)) << bit
                });
            }
            let mut coverage = 0;
            if self.any_partial {
                let corners = per_axis(|axis| self.parent.has(above.step(toward * axis)))
                    .count_ones() as usize;
                let parents = inherited.first().map_or(0, |tag| usize::from(tag.0 >> 6));
                let context = pack([
                    (neighbours, 3),
                    (corners, 2),
                    (usize::from(expected.0 >> 6), 2),
                    (parents, 2),
                ]);
                while coverage < 3
                    && coder.bit(
                        COVERAGE + 3 * context + usize::from(coverage),
                        actual.0 >> 6 > coverage,
                    )
                {
                    coverage += 1;
                }
            }
            // Only damage gives no flags; it must not make a tag that the format does not define.
            self.tile.push_side(position, Tag(flags.max(1) | coverage << 6));
            let context = pack([
                (side, 2),
                ((like.len() > side + 1).into(), 1),
                ((inherited.len() > side + 1).into(), 1),
                (several.into(), 1),
                ((neighbours > 4).into(), 1),
            ]);
            if side + 1 == MAX_SIDES || !coder.bit(MORE_SIDES + context, truth.len() > side + 1) {
                break;
            }
        }
    }
}
