//! The numbering of contexts. Each context has its own probability in the model.
//!
//! Each kind of bit owns a range of numbers, which starts at the constant that is named for it. The
//! contexts of occupancy come first, then those of tags, and then a range for each channel's
//! residuals.

use glam::IVec3;

pub(super) const HAS_CHILDREN: usize = 0;
pub(super) const CELL_EXISTS: usize = HAS_CHILDREN + (1 << 7);

pub(super) const IS_PLACEHOLDER: usize = CELL_EXISTS + (1 << 12);
pub(super) const FLAGS_AS_EXPECTED: usize = IS_PLACEHOLDER + (1 << 9);
pub(super) const FLAG_IS_SET: usize = FLAGS_AS_EXPECTED + (1 << 5);
pub(super) const ANY_PARTIAL_COVERAGE: usize = FLAG_IS_SET + (1 << 5);
pub(super) const COVERAGE_IS_SMALLER: usize = ANY_PARTIAL_COVERAGE + 1;
pub(super) const HAS_MORE_SIDES: usize = COVERAGE_IS_SMALLER + 3 * (1 << 9);

pub(super) const FIRST_RESIDUAL_CONTEXT: usize = HAS_MORE_SIDES + (1 << 6);

/// Packs small numbers into a context. Each comes with its width in bits, and the first goes
/// highest. A number that is too large for its width counts as the largest that fits.
#[inline(always)]
pub(super) fn pack_context<const N: usize>(fields: [(usize, u32); N]) -> usize {
    fields
        .into_iter()
        .fold(0, |context, (number, bits)| context << bits | number.min((1 << bits) - 1))
}

/// Returns a bit for each axis whose unit step passes `test`, with x lowest.
#[inline(always)]
pub(super) fn axis_mask(test: impl Fn(IVec3) -> bool) -> usize {
    usize::from(test(IVec3::X))
        | usize::from(test(IVec3::Y)) << 1
        | usize::from(test(IVec3::Z)) << 2
}

/// Returns the number of axes whose unit step passes `test`.
#[inline(always)]
pub(super) fn count_axes(test: impl Fn(IVec3) -> bool) -> usize {
    axis_mask(test).count_ones() as usize
}

/// Returns how many of the steps to a cell's six face neighbours pass `test`.
#[inline(always)]
pub(super) fn count_faces(test: impl Fn(IVec3) -> bool) -> usize {
    count_axes(&test) + count_axes(|axis| test(-axis))
}
