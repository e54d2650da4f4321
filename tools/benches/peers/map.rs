//! The image that the benchmark's models are textured with.

use std::f64::consts::TAU;

use octex_tests::Map;

/// Makes a map that tiles, with broad colours, a finer weave and a little grain, as a photographed
/// material has.
pub fn woven_map(texels: u32) -> Map {
    let mut rng = fastrand::Rng::with_seed(1);
    Map::new(texels, |x, y| {
        let [u, v] = [x, y].map(|index| TAU * f64::from(index) / f64::from(texels));
        let weave = 25.0 * (48.0 * u).sin() * (31.0 * v).cos();
        [(5.0 * u + v).cos(), (2.0 * u - 3.0 * v).sin(), (4.0 * v).sin()]
            .map(|broad| (130.0 + 80.0 * broad + weave + 8.0 * (rng.f64() - 0.5)) as u8)
    })
}
