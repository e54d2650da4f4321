//! Tests of wrapping and filtering.

use std::sync::Arc;

use octex_geometry::{AffineFunction, Polygon};

use super::*;
use crate::pixels::{Image, PixelStore, TexelDecoding};

fn grey_map(width: usize, height: usize, mut pixel: impl FnMut(usize, usize) -> u8) -> UvMap {
    let samples =
        Vec::from_iter((0..width * height).map(|index| pixel(index % width, index / width)));
    UvMap::new(
        Arc::new(Image::new(width, height, 1, samples).into()),
        TexelDecoding::RAW,
        &PixelStore::in_memory(),
        None,
    )
}

/// Maps the corners of a triangle to the given texel coordinates.
fn mapping(x: [f64; 3], y: [f64; 3], wrap: WrapMode) -> TexelMapping {
    TexelMapping { coordinates: [x, y].map(AffineFunction::from_corner_values), wrap: [wrap; 2] }
}

/// Returns the map's average over the whole triangle.
fn mean(map: &UvMap, mapping: &TexelMapping) -> f32 {
    map.average(mapping, &Polygon::TRIANGLE, &Polygon::TRIANGLE.moments()).x
}

#[test]
fn wrap_modes_continue_the_row() {
    let row = |wrap: WrapMode| (-4..7).map(|index| wrap.apply(index, 3)).collect::<Vec<_>>();
    assert_eq!(row(WrapMode::Repeat), [2, 0, 1, 2, 0, 1, 2, 0, 1, 2, 0]);
    assert_eq!(row(WrapMode::Clamp), [0, 0, 0, 0, 0, 1, 2, 2, 2, 2, 2]);
    assert_eq!(row(WrapMode::Mirror), [2, 2, 1, 0, 0, 1, 2, 2, 1, 0, 0]);
}

#[test]
fn a_tiny_piece_gets_bilinear_interpolation() {
    let map = grey_map(2, 1, |x, _| x as u8 * 255);
    assert!((mean(&map, &mapping([0.75; 3], [0.5; 3], WrapMode::Clamp)) - 0.25).abs() < 1e-6);
}

#[test]
fn a_large_piece_weights_texels_by_area() {
    // The triangle's area beyond x = 4 is a quarter of it.
    let map = grey_map(8, 8, |x, _| if x >= 4 { 255 } else { 0 });
    assert!(
        (mean(&map, &mapping([0.0, 8.0, 0.0], [0.0, 0.0, 8.0], WrapMode::Repeat)) - 0.25).abs()
            < 1e-6
    );
}

#[test]
fn stripes_average_to_grey_at_any_size_even_in_a_map_of_odd_shape() {
    let map = grey_map(202, 7, |x, _| (x % 2 * 255) as u8);
    for size in [11.0, 40.0, 1e3, 1e9, 1e30] {
        let average = mean(&map, &mapping([-3.0, size, 5.0], [0.0, 1.0, size], WrapMode::Repeat));
        assert!((average - 0.5).abs() < 0.03, "{average} at {size}");
    }
}

#[test]
fn a_region_that_is_reported_constant_has_one_value_throughout() {
    let map = grey_map(61, 50, |x, y| if (x, y) == (40, 9) || y == 49 { 0 } else { 255 });
    let mut rng = fastrand::Rng::with_seed(1);
    let mut constant_count = 0;
    for wrap in [WrapMode::Repeat, WrapMode::Clamp, WrapMode::Mirror].repeat(1000) {
        let x = rng.f64() * 200.0 - 70.0;
        let y = rng.f64() * 200.0 - 70.0;
        let size = rng.f64().powi(3) * 90.0;
        let Some(value) = map
            .constant_over(&mapping([x, x + size, x], [y, y, y + size], wrap), &Polygon::TRIANGLE)
        else {
            continue;
        };
        constant_count += 1;
        for _ in 0..30 {
            let point = mapping([x + size * rng.f64(); 3], [y + size * rng.f64(); 3], wrap);
            assert!((mean(&map, &point) - value.x).abs() < 1e-5);
        }
    }
    assert!(constant_count > 1000);
}
