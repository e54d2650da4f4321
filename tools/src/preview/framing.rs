//! Choosing a camera for a model.

use glam::{DQuat, DVec3};
use octex_geometry::{Body, Camera, Lens, Surface};

/// How far around the model from its front the default view is, in degrees.
const DEFAULT_TURN: f64 = 32.0;
/// How far the default view looks down, in degrees.
const DEFAULT_TILT: f64 = 22.0;
/// How much further the default view looks down on a sheet that faces straight up, in degrees.
const SHEET_TILT: f64 = 33.0;
/// The steepest tilt, in degrees. Looking straight down, no direction would be up in the picture.
const MAX_TILT: f64 = 89.99;
/// The vertical field of view, in degrees.
const FIELD_OF_VIEW: f64 = 28.0;

/// A view from a little above and to one side, close enough for the model to fill the picture.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Framing {
    /// The width of the picture, in pixels.
    pub width: u32,
    /// The height of the picture, in pixels.
    pub height: u32,
    /// The model's up direction, of unit length.
    pub up: DVec3,
    /// How far to go around the model from the default view, in degrees.
    pub turn: f64,
    /// How far to look down, in degrees, in place of the default angle.
    pub tilt: Option<f64>,
    /// Whether the camera is orthographic.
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
    /// Returns the camera that frames `body`.
    pub fn camera(&self, body: Body) -> Camera {
        let lens = if self.is_orthographic {
            Lens::Orthographic { height: 1.0 }
        } else {
            Lens::Perspective { fov_y: FIELD_OF_VIEW }
        };
        let camera = Camera {
            eye: self.direction_to_eye(body) * body.bounds().size().length(),
            target: DVec3::ZERO,
            up: self.up,
            lens,
            width: self.width,
            height: self.height,
        };
        camera.framing(body.points())
    }

    /// Returns the direction from the model to the eye. A sheet is seen from the side that it
    /// faces, and any other model from its front.
    fn direction_to_eye(&self, body: Body) -> DVec3 {
        let sheet_normal = sheet_normal(body);
        let default_front = if self.up.z.abs() < 0.5 { DVec3::Z } else { -DVec3::Y };
        let front = sheet_normal
            .map(|normal| normal.reject_from(self.up))
            .filter(|horizontal| horizontal.length() > 0.3)
            .unwrap_or(default_front);
        let default_tilt = match sheet_normal {
            Some(normal) => DEFAULT_TILT + SHEET_TILT * normal.dot(self.up),
            None => DEFAULT_TILT,
        };
        let elevation = self.tilt.unwrap_or(default_tilt).clamp(-MAX_TILT, MAX_TILT).to_radians();
        let turn = DQuat::from_axis_angle(self.up, (DEFAULT_TURN + self.turn).to_radians());
        let horizontal = turn * front.normalize();
        horizontal * elevation.cos() + self.up * elevation.sin()
    }
}

/// Returns the mean normal of a mesh whose triangles mostly face the same way.
fn sheet_normal(body: Body) -> Option<DVec3> {
    let mesh = body.mesh()?;
    let area: f64 = mesh.parts().map(|triangle| mesh.area(triangle)).sum();
    let mean_normal = mesh.parts().map(|triangle| mesh.area_normal(triangle)).sum::<DVec3>() / area;
    (mean_normal.length() > 0.7).then(|| mean_normal.normalize())
}
