//! The easy scene: a smooth torus around z, with a 4096² map.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};
use octex_geometry::{Camera, Lens, Mesh};
use octex_tests::Patch;

use crate::hits::{PIXELS, camera_hits};

pub const RING_RADIUS: f64 = 2.0;
pub const TUBE_RADIUS: f64 = 1.0;
pub const TEXELS: u32 = 4096;

/// Returns the size at which a cell's face has the area of the mean texel.
pub fn cell_size() -> f64 {
    TAU * (RING_RADIUS * TUBE_RADIUS).sqrt() / f64::from(TEXELS)
}

pub fn patch() -> Patch {
    Patch::new(512, 256, |uv| {
        let around = DVec2::from_angle(TAU * uv.x);
        let across = DVec2::from_angle(TAU * uv.y);
        (around * (RING_RADIUS + TUBE_RADIUS * across.x)).extend(TUBE_RADIUS * across.y)
    })
}

pub fn hits(mesh: &Mesh) -> Vec<u8> {
    let camera = Camera {
        eye: DVec3::new(-2.0, 6.0, 6.5),
        target: DVec3::ZERO,
        up: DVec3::Z,
        lens: Lens::Perspective { fov_y: 42.0 },
        width: PIXELS,
        height: PIXELS,
    };
    camera_hits(mesh, &camera, 1.0, map_coordinates)
}

fn map_coordinates(point: DVec3) -> DVec2 {
    let around = point.y.atan2(point.x);
    let across = point.z.atan2(point.truncate().length() - RING_RADIUS);
    (DVec2::new(around, -across) / TAU).rem_euclid(DVec2::ONE)
}
