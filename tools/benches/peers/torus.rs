//! The scene: a torus around z with a 4096² map, and a camera's hits on it.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};
use octex_geometry::{Camera, Lens, Mesh, MeshRayCaster};
use octex_tests::{Map, Patch};

pub const RING: f64 = 2.0;
pub const TUBE: f64 = 1.0;
const TEXELS: u32 = 4096;
const PIXELS: u32 = 1024;

/// A cell's face has the area of the mean texel.
pub fn cell_size() -> f64 {
    TAU * (RING * TUBE).sqrt() / f64::from(TEXELS)
}

pub fn patch() -> Patch {
    Patch::new(512, 256, |uv| {
        let around = DVec2::from_angle(TAU * uv.x);
        let across = DVec2::from_angle(TAU * uv.y);
        (around * (RING + TUBE * across.x)).extend(TUBE * across.y)
    })
}

/// Broad colours, finer weave and a little grain, as a photographed material has. It tiles.
pub fn map() -> Map {
    let mut rng = fastrand::Rng::with_seed(1);
    Map::new(TEXELS, |x, y| {
        let [u, v] = [x, y].map(|at| TAU * f64::from(at) / f64::from(TEXELS));
        let weave = 25.0 * (48.0 * u).sin() * (31.0 * v).cos();
        [(5.0 * u + v).cos(), (2.0 * u - 3.0 * v).sin(), (4.0 * v).sin()]
            .map(|broad| (130.0 + 80.0 * broad + weave + 8.0 * (rng.f64() - 0.5)) as u8)
    })
}

/// For each pixel that sees the torus, 18 floats: an `otx_query`, then s and t with their derivatives
/// in x and in y.
pub fn hits(mesh: &Mesh) -> Vec<u8> {
    let eye = DVec3::new(-2.0, 6.0, 6.5);
    let target = DVec3::ZERO;
    let up = DVec3::Z;
    let camera = Camera {
        eye,
        target,
        up,
        lens: Lens::Perspective { fov_y: 42.0 },
        width: PIXELS,
        height: PIXELS,
    };
    let caster = MeshRayCaster::new(mesh);
    let hit = |pixel: u32| {
        let ray = camera.ray(DVec2::new((pixel % PIXELS).into(), (pixel / PIXELS).into()) + 0.5);
        let hit = caster.first_hit(&ray)?;
        let p = mesh.point(hit.part, hit.weights);
        let n = mesh.area_normal(hit.part).normalize();
        let [dpdx, dpdy] = camera.footprint(p, n, 1.0);
        let slope = |side: DVec3| {
            let change = on_map(p + side * 1e-3) - on_map(p);
            (change - change.round()) * 1e3
        };
        let query = [p, n, dpdx, dpdy].into_iter().flat_map(<[f64; 3]>::from);
        Some(
            query.chain(
                [on_map(p), slope(dpdx), slope(dpdy)].into_iter().flat_map(<[f64; 2]>::from),
            ),
        )
    };
    let numbers = (0..PIXELS * PIXELS).filter_map(hit).flatten();
    numbers.flat_map(|number| (number as f32).to_ne_bytes()).collect()
}

/// Across the map and down it.
fn on_map(p: DVec3) -> DVec2 {
    let angles = DVec2::new(p.y.atan2(p.x), -p.z.atan2(p.truncate().length() - RING));
    (angles / TAU).rem_euclid(DVec2::ONE)
}
