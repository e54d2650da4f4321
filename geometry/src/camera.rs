//! Perspective and orthographic cameras.

use glam::{DVec2, DVec3};

use crate::Ray;

/// How a camera's rays spread.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Lens {
    /// From the eye.
    Perspective {
        /// The angle from the top of the picture to the bottom, in degrees.
        fov_y: f64,
    },
    /// In parallel, from the plane of the eye.
    Orthographic {
        /// The distance from the top of the picture to the bottom, in the model's units.
        height: f64,
    },
}

/// A view. Pixels count right and down from the image's top left corner.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    /// Where it stands.
    pub eye: DVec3,
    /// A point in the middle of the picture.
    pub target: DVec3,
    /// A direction that points up in the picture.
    pub up: DVec3,
    /// How much it sees.
    pub lens: Lens,
    /// In pixels.
    pub width: u32,
    /// In pixels.
    pub height: u32,
}

impl Camera {
    /// The most pixels along either side of a picture.
    pub const MAX_SIDE: u32 = 16384;

    /// What makes it unusable, if anything, naming the field.
    pub fn fault(&self) -> Option<String> {
        let forward = (self.target - self.eye).try_normalize();
        let sides = 1..=Self::MAX_SIDE;
        if forward.is_none() {
            Some("\"eye\" and \"target\" must be two different points".into())
        } else if self.basis().iter().any(|axis| !axis.is_finite()) {
            Some("\"up\" must not be zero, or along the line from \"eye\" to \"target\"".into())
        } else if let Lens::Perspective { fov_y } = self.lens
            && !(fov_y > 0.0 && fov_y < 180.0)
        {
            Some(format!("\"fov_y\" must be between 0 and 180 degrees, not {fov_y}"))
        } else if let Lens::Orthographic { height } = self.lens
            && !(height > 0.0 && height < 1e30)
        {
            Some(format!("\"ortho_height\" must be above 0, not {height}"))
        } else if !(sides.contains(&self.width) && sides.contains(&self.height)) {
            Some(format!("\"width\" and \"height\" must be from 1 to {}", Self::MAX_SIDE))
        } else {
            None
        }
    }

    /// The unit directions right, down and forward.
    pub fn basis(&self) -> [DVec3; 3] {
        let forward = (self.target - self.eye).normalize();
        let right = forward.cross(self.up).normalize();
        [right, forward.cross(right), forward]
    }

    /// The side of a pixel at `depth` in front of the eye.
    pub fn pixel_size(&self, depth: f64) -> f64 {
        let height = match self.lens {
            Lens::Perspective { fov_y } => 2.0 * depth * libm::tan(fov_y.to_radians() / 2.0),
            Lens::Orthographic { height } => height,
        };
        height / f64::from(self.height)
    }

    fn middle(&self) -> DVec2 {
        DVec2::new(self.width.into(), self.height.into()) / 2.0
    }

    /// The ray through a place in the picture.
    pub fn ray(&self, pixel: DVec2) -> Ray {
        let [right, down, forward] = self.basis();
        let offset = pixel - self.middle();
        let aside = right * offset.x + down * offset.y;
        let start = self.pixel_size(0.0);
        let spread = self.spread();
        Ray { origin: self.eye + aside * start, direction: (forward + aside * spread).normalize() }
    }

    /// How much a pixel grows for each unit of depth.
    pub fn spread(&self) -> f64 {
        self.pixel_size(1.0) - self.pixel_size(0.0)
    }

    /// Where a point in front of the camera is in the picture.
    pub fn project(&self, point: DVec3) -> DVec2 {
        let [x, y, z] = self.basis().map(|axis| axis.dot(point - self.eye));
        self.middle() + DVec2::new(x, y) / self.pixel_size(z)
    }

    /// The sides of the patch that `pixels` pixels cover on a plane through `point`.
    pub fn footprint(&self, point: DVec3, normal: DVec3, pixels: f64) -> [DVec3; 2] {
        let [right, down, forward] = self.basis();
        let step = pixels * self.pixel_size((point - self.eye).dot(forward));
        let sight = if self.spread() > 0.0 { point - self.eye } else { forward };
        // Slide each step along the line of sight until it lies in the plane.
        [right, down].map(|axis| (axis - sight * (axis.dot(normal) / sight.dot(normal))) * step)
    }

    /// Moves along its own axes until `points` fill the picture but for a border.
    pub fn framing(self, points: impl Iterator<Item = DVec3>) -> Self {
        let basis = self.basis();
        let filled = self.middle() * 0.86;
        let slopes = filled * self.spread();
        // Push each of the four planes around the view in until it meets a point.
        let mut low = DVec2::INFINITY;
        let mut high = DVec2::NEG_INFINITY;
        let mut near = f64::INFINITY;
        let mut far = f64::NEG_INFINITY;
        for point in points {
            let [x, y, z] = basis.map(|axis| axis.dot(point));
            near = near.min(z);
            far = far.max(z);
            low = low.min(DVec2::new(x, y) + slopes * z);
            high = high.max(DVec2::new(x, y) - slopes * z);
        }
        let middle = (low + high) / 2.0;
        let (depth, lens) = match self.lens {
            Lens::Perspective { .. } => (((low - high) / (2.0 * slopes)).min_element(), self.lens),
            Lens::Orthographic { .. } => {
                let height = ((high - low) / (2.0 * filled)).max_element() * f64::from(self.height);
                (near - height, Lens::Orthographic { height })
            }
        };
        // A spike toward the camera would otherwise draw it onto its tip.
        let eye = basis[0] * middle.x
            + basis[1] * middle.y
            + basis[2] * depth.min(near - (far - near) / 4.0);
        Self { eye, target: eye + (self.target - self.eye), lens, ..self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CAMERA: Camera = Camera {
        eye: DVec3::new(0.0, 0.0, 4.0),
        target: DVec3::ZERO,
        up: DVec3::Y,
        lens: Lens::Perspective { fov_y: 90.0 },
        width: 200,
        height: 100,
    };

    #[test]
    fn pixels_count_right_and_down_from_the_top_left() {
        assert!(CAMERA.project(DVec3::new(-8.0, 4.0, 0.0)).abs_diff_eq(DVec2::ZERO, 1e-9));
        assert!(
            CAMERA
                .ray(DVec2::ZERO)
                .direction
                .abs_diff_eq(DVec3::new(-2.0, 1.0, -1.0).normalize(), 1e-12)
        );
    }

    #[test]
    fn a_footprint_lies_in_the_surface_and_spans_one_pixel() {
        let point = DVec3::new(1.0, 0.5, -1.0);
        let normal = DVec3::new(0.6, 0.0, 0.8);
        for (side, step) in CAMERA.footprint(point, normal, 1.0).into_iter().zip(DVec2::AXES) {
            assert!(side.dot(normal).abs() < 1e-12);
            assert!(
                ((CAMERA.project(point + side * 1e-6) - CAMERA.project(point)) * 1e6)
                    .abs_diff_eq(step, 1e-5)
            );
        }
    }

    #[test]
    fn framing_shows_everything_and_fills_the_picture() {
        let points =
            [DVec3::new(90.0, 3.0, 1.0), DVec3::new(95.0, -7.0, 20.0), DVec3::new(99.0, 0.0, -4.0)];
        let camera = Camera { lens: Lens::Perspective { fov_y: 20.0 }, ..CAMERA }
            .framing(points.into_iter());
        assert!(CAMERA.framing(points.into_iter()).eye.z > 25.0);
        let reach = points.map(|point| {
            ((camera.project(point) - camera.middle()) / camera.middle()).abs().max_element()
        });
        assert!((reach.into_iter().fold(0.0, f64::max) - 0.86).abs() < 1e-9, "{reach:?}");
    }

    #[test]
    fn an_orthographic_camera_sees_the_same_size_at_any_distance() {
        let points = [DVec3::new(3.0, -1.0, 9.0), DVec3::new(4.0, 7.0, -50.0)];
        let camera = Camera { lens: Lens::Orthographic { height: 1.0 }, ..CAMERA }
            .framing(points.into_iter());
        assert!((camera.project(points[0]).y - 93.0).abs() < 1e-9 && camera.eye.z > 9.0);
        for point in points {
            let ray = camera.ray(camera.project(point));
            assert!((point - ray.origin).normalize().abs_diff_eq(-DVec3::Z, 1e-12));
            assert_eq!(camera.footprint(point, DVec3::Z, 1.0)[0].x, camera.pixel_size(0.0));
        }
    }

    #[test]
    fn a_fault_names_its_field() {
        assert_eq!(CAMERA.fault(), None);
        assert!(Camera { up: DVec3::Z, ..CAMERA }.fault().unwrap().starts_with("\"up\""));
        assert!(
            Camera { lens: Lens::Perspective { fov_y: f64::NAN }, ..CAMERA }
                .fault()
                .unwrap()
                .starts_with("\"fov_y\"")
        );
    }
}
