//! Walking and indexing a three-dimensional array in which x varies fastest.

use glam::IVec3;

/// Returns the index of `position` in an array of the given `size`.
#[inline]
pub(super) fn linear_index(position: IVec3, size: IVec3) -> usize {
    let row = position.z as usize * size.y as usize + position.y as usize;
    row * size.x as usize + position.x as usize
}

/// Calls `visit` with each position from `first` to `last` inclusive, in the array's order.
#[inline]
pub(super) fn for_each_position(first: IVec3, last: IVec3, mut visit: impl FnMut(IVec3)) {
    for z in first.z..last.z + 1 {
        for y in first.y..last.y + 1 {
            for x in first.x..last.x + 1 {
                visit(IVec3::new(x, y, z));
            }
        }
    }
}
