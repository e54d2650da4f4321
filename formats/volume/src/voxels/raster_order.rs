//! The order of the elements of a 3D grid, in which x runs fastest and z slowest.

use glam::UVec3;

/// Returns the index of the element at `position` in a grid of the given size.
#[inline]
pub(crate) fn index(position: UVec3, size: UVec3) -> usize {
    let row = position.z as usize * size.y as usize + position.y as usize;
    row * size.x as usize + position.x as usize
}

/// Returns the position of the element that has `index` in a grid of the given size.
#[inline]
pub(crate) fn position(index: usize, size: UVec3) -> UVec3 {
    let width = size.x as usize;
    let height = size.y as usize;
    let row = index / width;
    UVec3::new((index % width) as u32, (row % height) as u32, (row / height) as u32)
}

/// Returns the number of elements in a grid of the given size.
pub(crate) fn count(size: UVec3) -> usize {
    size.as_u64vec3().element_product() as usize
}

/// Iterates over every position from `start` up to, but not including, `end`.
#[inline]
pub(crate) fn positions(start: UVec3, end: UVec3) -> impl Iterator<Item = UVec3> + Clone {
    (start.z..end.z).flat_map(move |z| {
        (start.y..end.y).flat_map(move |y| (start.x..end.x).map(move |x| UVec3::new(x, y, z)))
    })
}
