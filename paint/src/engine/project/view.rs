//! A screen image's camera, or the camera's reflection, made ready to project many points.

use glam::{BVec3, DMat3, DVec2, DVec3, Vec3Swizzles};
use octex_octree::Bounds;

use crate::engine::brush::{ScreenImage, ScreenRect};
use crate::engine::options::Mirror;

/// The distance of the near plane, as a fraction of the model's diagonal.
const NEAR_FRACTION: f64 = 1e-4;

/// The offset of points from their faces in occlusion tests, as a fraction of the model's diagonal.
const SURFACE_OFFSET_FRACTION: f64 = 1e-6;

/// A screen image, and the perspective or orthographic projection that casts it onto the model.
///
/// Camera space has its origin at the eye, and its x, y and z point right, down and forward.
#[derive(Clone, Copy)]
pub(super) struct ProjectionView<'a> {
    pub image: &'a ScreenImage,
    eye: DVec3,
    /// Turns an offset from the eye into camera space. Its rows are the camera's axes.
    to_camera_space: DMat3,
    picture_centre: DVec2,
    /// The width of a pixel at the eye, which is zero for a perspective camera.
    pixel_size_at_eye: f64,
    /// How much wider a pixel gets with each unit of depth, which is zero for an orthographic
    /// camera.
    pixel_growth: f64,
    /// The depth of the near plane. Nearer surface is not painted, since it would ask for cells of
    /// almost no size.
    near: f64,
    /// How far a point is lifted off its face before it is tested for occlusion.
    pub surface_offset: f64,
}

impl<'a> ProjectionView<'a> {
    /// Makes the view from an image's own camera, for a model whose bounds have `model_diagonal`.
    pub fn new(image: &'a ScreenImage, model_diagonal: f64) -> Self {
        let camera = &image.camera;
        let [right, down, forward] = camera.basis();
        Self {
            image,
            eye: camera.eye,
            to_camera_space: DMat3::from_cols(right, down, forward).transpose(),
            picture_centre: DVec2::new(camera.width.into(), camera.height.into()) / 2.0,
            pixel_size_at_eye: camera.pixel_size(0.0),
            pixel_growth: camera.pixel_growth(),
            near: model_diagonal * NEAR_FRACTION,
            surface_offset: model_diagonal * SURFACE_OFFSET_FRACTION,
        }
    }

    /// Returns the view that casts the same image from the camera's reflection in a mirror.
    pub fn mirrored(&self, Mirror { point, normal }: Mirror) -> Self {
        let reflect = |vector: DVec3| vector.reflect(normal.normalize());
        let [right, down, forward] = [0, 1, 2].map(|row| reflect(self.to_camera_space.row(row)));
        Self {
            eye: point + reflect(self.eye - point),
            to_camera_space: DMat3::from_cols(right, down, forward).transpose(),
            ..*self
        }
    }

    #[inline]
    fn forward(&self) -> DVec3 {
        self.to_camera_space.row(2)
    }

    #[inline]
    fn pixel_size(&self, depth: f64) -> f64 {
        self.pixel_size_at_eye + self.pixel_growth * depth
    }

    #[inline]
    fn in_camera_space(&self, point: DVec3) -> DVec3 {
        self.to_camera_space * (point - self.eye)
    }

    #[inline]
    fn camera_to_screen(&self, camera_point: DVec3) -> DVec2 {
        self.picture_centre + camera_point.xy() / self.pixel_size(camera_point.z)
    }

    /// Returns the position of `point` in the picture, or `None` if it is before the near plane.
    #[inline]
    pub fn screen_position(&self, point: DVec3) -> Option<DVec2> {
        let camera_point = self.in_camera_space(point);
        (camera_point.z >= self.near).then(|| self.camera_to_screen(camera_point))
    }

    /// Returns the direction from `point` back along its camera ray. It is not normalised.
    #[inline]
    pub fn toward_camera(&self, point: DVec3) -> DVec3 {
        if self.pixel_growth > 0.0 { self.eye - point } else { -self.forward() }
    }

    /// Returns the shortest length that [`ProjectionView::toward_camera`] has within `bounds`.
    pub fn min_toward_camera_length(&self, bounds: &Bounds) -> f64 {
        let nearest_point = self.eye.max(bounds.min).min(bounds.max);
        self.toward_camera(nearest_point).length()
    }

    /// Returns the vector from `point` to the start of its camera ray. The rays of an orthographic
    /// camera start on the plane through the eye.
    #[inline]
    pub fn offset_to_ray_origin(&self, point: DVec3) -> DVec3 {
        let to_eye = self.eye - point;
        let forward = self.forward();
        if self.pixel_growth > 0.0 { to_eye } else { forward * to_eye.dot(forward) }
    }

    /// Tells whether a triangle reaches behind the plane on which orthographic rays start. The part
    /// behind the plane hides nothing, although it lies on the line of some rays.
    #[inline]
    pub fn reaches_behind_ray_origins(&self, triangle: [DVec3; 3]) -> bool {
        self.pixel_growth == 0.0
            && triangle.iter().any(|&corner| self.forward().dot(corner - self.eye) < 0.0)
    }

    /// Returns the width of the smallest pixel in `bounds`, or `None` if no paint can land there.
    pub fn min_pixel_size(&self, bounds: &Bounds) -> Option<f64> {
        let corners: [DVec3; 8] = std::array::from_fn(|index| {
            let is_high = BVec3::new(index & 1 != 0, index & 2 != 0, index & 4 != 0);
            self.in_camera_space(DVec3::select(is_high, bounds.max, bounds.min))
        });
        let min_depth = corners.iter().fold(f64::INFINITY, |depth, corner| depth.min(corner.z));
        let may_have_paint = if min_depth >= self.near {
            self.image.may_have_paint_within(self.screen_bounds(corners))
        } else {
            // A box that crosses the near plane has no outline in the picture.
            !self.is_outside_frustum(corners)
        };
        may_have_paint.then(|| self.pixel_size(min_depth.max(self.near)))
    }

    /// Returns the rectangle around a box's `corners`, which are in camera space and are all beyond
    /// the near plane.
    fn screen_bounds(&self, corners: [DVec3; 8]) -> ScreenRect {
        let positions = corners.map(|corner| self.camera_to_screen(corner));
        let mut rect = ScreenRect { min: positions[0], max: positions[0] };
        for position in positions {
            rect.min = rect.min.min(position);
            rect.max = rect.max.max(position);
        }
        rect
    }

    /// Tells whether one plane of the frustum around the paint has all of a box's `corners` outside
    /// it. The corners are in camera space.
    fn is_outside_frustum(&self, corners: [DVec3; 8]) -> bool {
        let paint_bounds = self.image.paint_bounds();
        let min = paint_bounds.min - self.picture_centre;
        let max = paint_bounds.max - self.picture_centre;
        // A corner's outcode has one bit for each of the five planes that the corner is outside.
        let outcodes = corners.map(|corner| {
            let pixel_size = self.pixel_size(corner.z);
            corner.xy().cmplt(min * pixel_size).bitmask()
                | corner.xy().cmpgt(max * pixel_size).bitmask() << 2
                | u32::from(corner.z < self.near) << 4
        });
        outcodes.into_iter().fold(!0, |shared, outcode| shared & outcode) != 0
    }
}
