//! Perspective and orthographic cameras.
//!
//! One model covers both lenses: the size of a pixel is an affine function of depth. A perspective
//! pixel has no size at the eye and grows with depth, and an orthographic pixel never grows.

use glam::{DVec2, DVec3};

use super::Ray;

/// The fraction of the image's width or height that [`Camera::framing`] fills.
const FRAMED_FRACTION: f64 = 0.86;

/// The projection of a [`Camera`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Lens {
    /// All rays start at the eye.
    Perspective {
        /// The angle from the top of the image to the bottom, in degrees.
        fov_y: f64,
    },
    /// The rays are parallel, and start on the plane through the eye.
    Orthographic {
        /// The distance from the top of the image to the bottom, in the model's units.
        height: f64,
    },
}

/// A view of a model. Pixels are counted right and down from the image's top left corner.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    /// The camera's position.
    pub eye: DVec3,
    /// A point that appears at the centre of the image.
    pub target: DVec3,
    /// A direction that points up in the image.
    pub up: DVec3,
    /// The projection and the field of view.
    pub lens: Lens,
    /// The image's width in pixels.
    pub width: u32,
    /// The image's height in pixels.
    pub height: u32,
}

impl Camera {
    /// The largest width or height of an image, in pixels.
    pub const MAX_IMAGE_SIZE: u32 = 16384;

    /// The former name of [`Camera::MAX_IMAGE_SIZE`].
    #[deprecated(note = "use `MAX_IMAGE_SIZE`")]
    pub const MAX_SIDE: u32 = Self::MAX_IMAGE_SIZE;

    /// Returns the reason that the camera cannot be used, or `None` if it is valid. The message
    /// starts with the name of the field that is wrong.
    pub fn validation_error(&self) -> Option<String> {
        if (self.target - self.eye).try_normalize().is_none() {
            return Some(r#""eye" and "target" must be two different points"#.into());
        }
        if self.basis().iter().any(|axis| !axis.is_finite()) {
            return Some(
                r#""up" must not be zero, or along the line from "eye" to "target""#.into(),
            );
        }
        if let Lens::Perspective { fov_y } = self.lens
            && !(fov_y > 0.0 && fov_y < 180.0)
        {
            return Some(format!(r#""fov_y" must be between 0 and 180 degrees, not {fov_y}"#));
        }
        if let Lens::Orthographic { height } = self.lens
            && !(height > 0.0 && height < 1e30)
        {
            return Some(format!(r#""ortho_height" must be above 0 and below 1e30, not {height}"#));
        }
        let sizes = 1..=Self::MAX_IMAGE_SIZE;
        if !(sizes.contains(&self.width) && sizes.contains(&self.height)) {
            return Some(format!(r#""width" and "height" must be from 1 to {}"#, sizes.end()));
        }
        None
    }

    /// The former name of [`Camera::validation_error`].
    #[deprecated(note = "use `validation_error`")]
    pub fn fault(&self) -> Option<String> {
        self.validation_error()
    }

    /// Returns the unit vectors that point right, down and forward.
    #[inline]
    pub fn basis(&self) -> [DVec3; 3] {
        let forward = (self.target - self.eye).normalize();
        let right = forward.cross(self.up).normalize();
        [right, forward.cross(right), forward]
    }

    /// Returns the width of a pixel, in the model's units, at `depth` in front of the eye.
    #[inline]
    pub fn pixel_size(&self, depth: f64) -> f64 {
        let view_height = match self.lens {
            Lens::Perspective { fov_y } => 2.0 * depth * libm::tan(fov_y.to_radians() / 2.0),
            Lens::Orthographic { height } => height,
        };
        view_height / f64::from(self.height)
    }

    /// Returns how much wider a pixel grows with each unit of depth. For an orthographic camera,
    /// this is zero.
    #[inline]
    pub fn pixel_growth(&self) -> f64 {
        self.pixel_size(1.0) - self.pixel_size(0.0)
    }

    /// The former name of [`Camera::pixel_growth`].
    #[deprecated(note = "use `pixel_growth`")]
    pub fn spread(&self) -> f64 {
        self.pixel_growth()
    }

    #[inline]
    fn image_centre(&self) -> DVec2 {
        DVec2::new(self.width.into(), self.height.into()) / 2.0
    }

    /// Returns the ray through a position in the image.
    #[inline]
    pub fn ray(&self, pixel: DVec2) -> Ray {
        let [right, down, forward] = self.basis();
        let from_centre = pixel - self.image_centre();
        let sideways = right * from_centre.x + down * from_centre.y;
        Ray {
            origin: self.eye + sideways * self.pixel_size(0.0),
            direction: (forward + sideways * self.pixel_growth()).normalize(),
        }
    }

    /// Returns the position in the image of a point that is in front of the camera.
    #[inline]
    pub fn project(&self, point: DVec3) -> DVec2 {
        let [x, y, depth] = self.basis().map(|axis| axis.dot(point - self.eye));
        self.image_centre() + DVec2::new(x, y) / self.pixel_size(depth)
    }

    /// Returns the two edges of the patch that a square, `pixels` pixels wide, covers on the plane
    /// that passes through `point` with the given `normal`.
    #[inline]
    pub fn footprint(&self, point: DVec3, normal: DVec3, pixels: f64) -> [DVec3; 2] {
        let [right, down, forward] = self.basis();
        let width = pixels * self.pixel_size((point - self.eye).dot(forward));
        let sight = if self.pixel_growth() > 0.0 { point - self.eye } else { forward };
        // Each edge slides along the line of sight until it lies in the plane.
        [right, down].map(|axis| (axis - sight * (axis.dot(normal) / sight.dot(normal))) * width)
    }

    /// Returns the camera moved, without turning, so that `points` fill the image apart from a
    /// border. An orthographic camera also gets a new height.
    ///
    /// Each of the four planes that bound the view is pushed inwards until it meets a point. The
    /// eye then goes midway between the opposite planes, and as far back as the wider pair needs.
    pub fn framing(self, points: impl Iterator<Item = DVec3>) -> Self {
        let basis = self.basis();
        let half_frame = self.image_centre() * FRAMED_FRACTION;
        let slopes = half_frame * self.pixel_growth();

        // `low` and `high` say where the four planes cross depth 0, in the camera's basis.
        let mut low = DVec2::INFINITY;
        let mut high = DVec2::NEG_INFINITY;
        let mut near = f64::INFINITY;
        let mut far = f64::NEG_INFINITY;
        for point in points {
            let [x, y, depth] = basis.map(|axis| axis.dot(point));
            near = near.min(depth);
            far = far.max(depth);
            low = low.min(DVec2::new(x, y) + slopes * depth);
            high = high.max(DVec2::new(x, y) - slopes * depth);
        }

        let (eye_depth, lens) = match self.lens {
            // Each pair of opposite planes meets at one depth.
            Lens::Perspective { .. } => (((low - high) / (2.0 * slopes)).min_element(), self.lens),
            Lens::Orthographic { .. } => {
                let pixel_size = ((high - low) / (2.0 * half_frame)).max_element();
                let height = pixel_size * f64::from(self.height);
                (near - height, Lens::Orthographic { height })
            }
        };
        // Without this limit, a spike that points at the camera would draw the eye onto its tip.
        let eye_depth = eye_depth.min(near - (far - near) / 4.0);

        let [right, down, forward] = basis;
        let centre = (low + high) / 2.0;
        let eye = right * centre.x + down * centre.y + forward * eye_depth;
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
        let top_left = DVec3::new(-2.0, 1.0, -1.0).normalize();
        assert!(CAMERA.ray(DVec2::ZERO).direction.abs_diff_eq(top_left, 1e-12));
    }

    #[test]
    fn a_footprint_lies_in_the_surface_and_spans_one_pixel() {
        let point = DVec3::new(1.0, 0.5, -1.0);
        let normal = DVec3::new(0.6, 0.0, 0.8);
        for (edge, pixel_step) in CAMERA.footprint(point, normal, 1.0).into_iter().zip(DVec2::AXES)
        {
            assert!(edge.dot(normal).abs() < 1e-12);
            let derivative = (CAMERA.project(point + edge * 1e-6) - CAMERA.project(point)) * 1e6;
            assert!(derivative.abs_diff_eq(pixel_step, 1e-5));
        }
    }

    #[test]
    fn framing_shows_every_point_and_fills_the_image() {
        let points =
            [DVec3::new(90.0, 3.0, 1.0), DVec3::new(95.0, -7.0, 20.0), DVec3::new(99.0, 0.0, -4.0)];
        assert!(CAMERA.framing(points.into_iter()).eye.z > 25.0);

        let telephoto = Camera { lens: Lens::Perspective { fov_y: 20.0 }, ..CAMERA };
        let camera = telephoto.framing(points.into_iter());
        let centre = camera.image_centre();
        let offsets = points.map(|point| ((camera.project(point) - centre) / centre).abs());
        assert!(offsets.iter().all(|offset| offset.is_finite()), "{offsets:?}");
        let filled = offsets.into_iter().map(DVec2::max_element).fold(0.0, f64::max);
        assert!((filled - 0.86).abs() < 1e-9, "{offsets:?}");
    }

    #[test]
    fn an_orthographic_camera_sees_the_same_size_at_any_distance() {
        let points = [DVec3::new(3.0, -1.0, 9.0), DVec3::new(4.0, 7.0, -50.0)];
        let orthographic = Camera { lens: Lens::Orthographic { height: 1.0 }, ..CAMERA };
        let camera = orthographic.framing(points.into_iter());
        assert!((camera.project(points[0]).y - 93.0).abs() < 1e-9);
        assert!(camera.eye.z > 9.0);
        for point in points {
            let ray = camera.ray(camera.project(point));
            assert!((point - ray.origin).normalize().abs_diff_eq(-DVec3::Z, 1e-12));
            assert_eq!(camera.footprint(point, DVec3::Z, 1.0)[0].x, camera.pixel_size(0.0));
        }
    }

    #[test]
    fn a_validation_error_starts_with_the_name_of_its_field() {
        assert_eq!(CAMERA.validation_error(), None);
        let bad_up = Camera { up: DVec3::Z, ..CAMERA };
        assert!(bad_up.validation_error().unwrap().starts_with("\"up\""));
        let bad_lens = Camera { lens: Lens::Perspective { fov_y: f64::NAN }, ..CAMERA };
        assert!(bad_lens.validation_error().unwrap().starts_with("\"fov_y\""));
    }
}
