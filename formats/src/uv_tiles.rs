//! Finds the unit squares of UV space, such as UDIM tiles, that a triangle reaches.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use glam::{DAffine2, Vec2};
use octex_geometry::{AffineFunction, Polygon};
use octex_input::UvTile;

/// UVs that overshoot a tile by less than this are taken to end on its border.
pub(crate) const BORDER_TOLERANCE: f64 = 1e-4;

/// Returns a triangle's u and v after `transform`, as functions of its barycentric weights.
#[inline]
pub(crate) fn uv_functions(uvs: &[Vec2; 3], transform: &DAffine2) -> [AffineFunction; 2] {
    let transformed = |corner: usize| transform.transform_point2(uvs[corner].as_dvec2());
    let a = transformed(0);
    let b = transformed(1);
    let c = transformed(2);
    [
        AffineFunction::from_corner_values([a.x, b.x, c.x]),
        AffineFunction::from_corner_values([a.y, b.y, c.y]),
    ]
}

/// Returns the tiles that a range of u or v reaches along its axis. Tile -1 stands for everything
/// below zero, and tile [`UvTile::LIMIT`] for everything beyond the limit.
#[inline]
pub(crate) fn tile_span((low, high): (f64, f64)) -> RangeInclusive<i32> {
    // Adding 1 keeps the number positive, where truncation rounds down.
    let floor = |value: f64| (value.clamp(-1.0, UvTile::LIMIT.into()) + 1.0) as i32 - 1;
    let first = floor(low + BORDER_TOLERANCE);
    let last = floor(high - BORDER_TOLERANCE);
    if last < first {
        // The whole range is on a border. It goes to the lower tile, unless that is below zero.
        let tile = last.max(0).min(first);
        return tile..=tile;
    }
    first..=last
}

/// Cuts `outline` wherever `coordinate` is a whole number, and visits each strip with its tile.
pub(crate) fn for_each_strip(
    outline: &Polygon,
    coordinate: &AffineFunction,
    mut visit: impl FnMut(i32, &Polygon),
) {
    let span = tile_span(outline.range(coordinate));
    for tile in span.clone() {
        let low = if tile == *span.start() { f64::NEG_INFINITY } else { tile.into() };
        let high = if tile == *span.end() { f64::INFINITY } else { (tile + 1).into() };
        let mut strip = outline.clone();
        strip.clip(coordinate, low..=high);
        if !strip.is_empty() {
            visit(tile, &strip);
        }
    }
}

/// Adds the tiles that a triangle reaches to `reached`.
pub(crate) fn add_reached_tiles(uv: &[AffineFunction; 2], reached: &mut BTreeSet<UvTile>) {
    for_each_strip(&Polygon::TRIANGLE, &uv[1], |v, row| {
        reached.extend(tile_span(row.range(&uv[0])).map(|u| UvTile { u, v }))
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    fn reached_tiles(uvs: [[f32; 2]; 3]) -> String {
        let mut reached = BTreeSet::new();
        add_reached_tiles(&uv_functions(&uvs.map(Vec2::from), &DAffine2::IDENTITY), &mut reached);
        Vec::from_iter(reached.iter().map(UvTile::to_string)).join(" ")
    }

    #[test]
    fn a_triangle_reaches_only_the_tiles_that_it_partly_covers() {
        assert_eq!(reached_tiles([[0.0, 0.0], [1.00001, 0.0], [-0.00001, 1.0]]), "1001");
        assert_eq!(reached_tiles([[0.0, 0.0], [2.0, 0.0], [0.0, 2.0]]), "1001 1002 1011");
        assert_eq!(reached_tiles([[1.0, 0.0]; 3]), "1001");
        assert_eq!(reached_tiles([[-1e6, 0.0], [0.5, 0.0], [0.5, 0.5]]), "(u -1, v 0) 1001");
    }
}
