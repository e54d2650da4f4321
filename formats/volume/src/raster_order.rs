//! The order of things in a box: x runs fastest, and z slowest.

use glam::UVec3;

#[inline]
pub(crate) fn index(at: UVec3, size: UVec3) -> usize {
    (at.z as usize * size.y as usize + at.y as usize) * size.x as usize + at.x as usize
}

#[inline]
pub(crate) fn position(index: usize, size: UVec3) -> UVec3 {
    let row = index / size.x as usize;
    let width = size.x as usize;
    let height = size.y as usize;
    UVec3::new((index % width) as u32, (row % height) as u32, (row / height) as u32)
}

pub(crate) fn count(size: UVec3) -> usize {
    size.as_u64vec3().element_product() as usize
}

/// Every position from `low` to below `high`.
#[inline]
pub(crate) fn between(low: UVec3, high: UVec3) -> impl Iterator<Item = UVec3> + Clone {
    (low.z..high.z).flat_map(move |z| {
        (low.y..high.y).flat_map(move |y| (low.x..high.x).map(move |x| UVec3::new(x, y, z)))
    })
}

/// Corner `number` of the unit cube.
#[inline]
pub(crate) fn corner(number: usize) -> UVec3 {
    octex_octree::corner(number as u32).as_uvec3()
}
