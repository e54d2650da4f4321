//! Choosing a camera for a model.

use glam::{DQuat, DVec3};
use octex_geometry::{Body, Camera, Lens, Surface};

/// A view from a little above and to one side, close enough to fill the picture.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Framing {
    /// In pixels.
    pub width: u32,
    /// In pixels.
    pub height: u32,
    /// The way up of the model, of unit length.
    pub up: DVec3,
    /// Degrees to go around the model from the usual view.
    pub turn: f64,
    /// Degrees to look down by, in place of the usual.
    pub tilt: Option<f64>,
    /// Whether to do without perspective.
    pub is_orthographic: bool,
}

impl Default for Framing {
    fn default() -> Self {
        Self {
            width: 800,
            height: 600,
            up: DVec3::Y,
            turn: 0.0,
            tilt: None,
            is_orthographic: false,
        }
    }
}

impl Framing {
    /// The camera for `body`.
    pub fn camera(&self, body: Body) -> Camera {
        // A sheet is seen from the way it faces, and anything else from its front.
        let facing = body.mesh().map_or(DVec3::ZERO, |mesh| {
            let area: f64 = mesh.parts().map(|part| mesh.area(part)).sum();
            mesh.parts().map(|part| mesh.area_normal(part)).sum::<DVec3>() / area
        });
        let sheet = (facing.length() > 0.7).then(|| facing.normalize());
        let usual_front = if self.up.z.abs() < 0.5 { DVec3::Z } else { -DVec3::Y };
        let front = sheet
            .map(|normal| normal.reject_from(self.up))
            .filter(|level| level.length() > 0.3)
            .unwrap_or(usual_front);
        let usual_tilt = sheet.map_or(22.0, |normal| 22.0 + 33.0 * normal.dot(self.up));
        // Straight down, no direction would be up in the picture.
        let elevation = self.tilt.unwrap_or(usual_tilt).clamp(-89.99, 89.99).to_radians();
        let around =
            DQuat::from_axis_angle(self.up, (32.0 + self.turn).to_radians()) * front.normalize();
        let bounds = body.bounds();
        let eye = (around * elevation.cos() + self.up * elevation.sin()) * bounds.size().length();
        let camera = Camera {
            eye,
            target: DVec3::ZERO,
            up: self.up,
            lens: if self.is_orthographic {
                Lens::Orthographic { height: 1.0 }
            } else {
                Lens::Perspective { fov_y: 28.0 }
            },
            width: self.width,
            height: self.height,
        };
        camera.framing(body.points())
    }
}
