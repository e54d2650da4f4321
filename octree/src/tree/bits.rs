//! Reading the bits of a number as a corner of a cube, or as a set.

use glam::{IVec3, UVec3};

/// Returns a corner of the unit cube. Bit 0 of `number` is its x coordinate, bit 1 is y, and bit 2
/// is z.
#[inline(always)]
pub fn corner(number: u32) -> IVec3 {
    (UVec3::new(number, number >> 1, number >> 2) & 1).as_ivec3()
}

/// Returns the indices of the set bits, lowest first.
#[inline(always)]
pub fn set_bits(mut bits: u64) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| bits.trailing_zeros());
        bits &= bits.wrapping_sub(1);
        lowest
    })
}
