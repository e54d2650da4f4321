//! The hard scene: a real scan, whose folds and thin parts put several surfaces in many cells.
//!
//! A scan has no UVs, so it is given some by an oblique projection. That lets OpenImageIO shade it too.

use std::fmt::Write;
use std::path::Path;

use glam::{DVec2, DVec3};
use octex_geometry::{Camera, Lens, Mesh};
use octex_octree::Bounds;

use crate::hits::{PIXELS, camera_hits};

pub const TEXELS: u32 = 2048;

pub struct Scan {
    mesh: Mesh,
    lowest_corner: DVec3,
    longest_edge: f64,
}

impl Scan {
    pub fn read(path: &Path) -> Self {
        let mesh = octex_formats::read_mesh(path).unwrap();
        let bounds = Bounds::around(mesh.points.iter().copied());
        Self { mesh, lowest_corner: bounds.min, longest_edge: bounds.size().max_element() }
    }

    pub fn cell_size(&self) -> f64 {
        self.longest_edge / f64::from(TEXELS)
    }

    /// Returns the scan as the text of an OBJ file with UVs.
    pub fn to_obj(&self) -> String {
        let mut obj = String::new();
        for &point in &self.mesh.points {
            let uv = self.uv(point);
            writeln!(obj, "v {} {} {}\nvt {} {}", point.x, point.y, point.z, uv.x, uv.y).unwrap();
        }
        for triangle in &self.mesh.triangles {
            let [a, b, c] = triangle.map(|index| index + 1);
            writeln!(obj, "f {a}/{a} {b}/{b} {c}/{c}").unwrap();
        }
        obj
    }

    /// Returns the hits of a camera that the scan just fills. With a `distance` above 1, the footprints
    /// are those of a camera that many times as far away, which takes many samples in each pixel.
    pub fn hits(&self, distance: f64) -> Vec<u8> {
        let camera = Camera {
            eye: DVec3::Z,
            target: DVec3::ZERO,
            up: DVec3::Y,
            lens: Lens::Perspective { fov_y: 30.0 },
            width: PIXELS,
            height: PIXELS,
        };
        let camera = camera.framing(self.mesh.points.iter().copied());
        camera_hits(&self.mesh, &camera, distance, |point| {
            let uv = self.uv(point);
            DVec2::new(uv.x, 1.0 - uv.y)
        })
    }

    fn uv(&self, point: DVec3) -> DVec2 {
        let unit = (point - self.lowest_corner) / self.longest_edge;
        0.75 * unit.truncate() + 0.25 * unit.z
    }
}
