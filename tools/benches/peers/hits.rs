//! The shading points that every contender looks up.

use glam::{DVec2, DVec3};
use octex_geometry::{Camera, Mesh, MeshRayCaster};

/// The width and the height of a camera's picture.
pub const PIXELS: u32 = 1024;

/// Casts a ray through each pixel, and returns the hits in the form that `timer.cpp` reads.
///
/// A hit is 18 floats: an `otx_query`, and then the map coordinates s and t with their derivatives in
/// x and in y. Each footprint is `footprint_pixels` wide. `map_coordinates` takes a point on the mesh
/// to the place in the map that colours it, with t counting down from the top.
pub fn camera_hits(
    mesh: &Mesh,
    camera: &Camera,
    footprint_pixels: f64,
    map_coordinates: impl Fn(DVec3) -> DVec2,
) -> Vec<u8> {
    const STEP: f64 = 1e-3;
    let caster = MeshRayCaster::new(mesh);
    let mut numbers = Vec::new();
    for pixel in 0..PIXELS * PIXELS {
        let centre = DVec2::new((pixel % PIXELS).into(), (pixel / PIXELS).into()) + 0.5;
        let Some(hit) = caster.first_hit(&camera.ray(centre)) else { continue };
        let point = mesh.point(hit.part, hit.weights);
        let normal = mesh.area_normal(hit.part).normalize();
        let [dpdx, dpdy] = camera.footprint(point, normal, footprint_pixels);
        let derivative = |direction: DVec3| {
            let change = map_coordinates(point + direction * STEP) - map_coordinates(point);
            // The map repeats, so a step across its edge is a small one.
            (change - change.round()) / STEP
        };
        numbers.extend([point, normal, dpdx, dpdy].into_iter().flat_map(<[f64; 3]>::from));
        let on_map = [map_coordinates(point), derivative(dpdx), derivative(dpdy)];
        numbers.extend(on_map.into_iter().flat_map(<[f64; 2]>::from));
    }
    numbers.into_iter().flat_map(|number| (number as f32).to_ne_bytes()).collect()
}
