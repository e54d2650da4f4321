//! A layer's camera, or its mirror image, made ready for many points.

use glam::{BVec3, DMat3, DVec2, DVec3, Vec3Swizzles};
use octex_octree::Bounds;

use crate::Mirror;
use crate::layer::Layer;

#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pub layer: &'a Layer,
    eye: DVec3,
    /// From the eye to right, down and forward.
    axes: DMat3,
    middle: DVec2,
    /// The side of a pixel at the eye, and how it grows with depth. One of them is zero.
    start: f64,
    spread: f64,
    /// Nothing nearer is painted: it would ask for cells of no size.
    near: f64,
    /// How far points are lifted off their faces before anything can hide them.
    pub lift: f64,
}

impl<'a> View<'a> {
    /// `size` is the model's.
    pub fn new(layer: &'a Layer, size: f64) -> Self {
        let camera = &layer.camera;
        let [right, down, forward] = layer.camera.basis();
        Self {
            layer,
            eye: camera.eye,
            axes: DMat3::from_cols(right, down, forward).transpose(),
            middle: DVec2::new(camera.width.into(), camera.height.into()) / 2.0,
            start: camera.pixel_size(0.0),
            spread: camera.spread(),
            near: size * 1e-4,
            lift: size * 1e-6,
        }
    }

    pub fn mirrored(&self, Mirror { point, normal }: Mirror) -> Self {
        let reflect = |vector: DVec3| vector.reflect(normal.normalize());
        let [right, down, forward] = [0, 1, 2].map(|row| reflect(self.axes.row(row)));
        Self {
            eye: point + reflect(self.eye - point),
            axes: DMat3::from_cols(right, down, forward).transpose(),
            ..*self
        }
    }

    #[inline]
    fn pixel_size(&self, depth: f64) -> f64 {
        self.start + self.spread * depth
    }

    /// Where a point is in the picture, if it is in front.
    #[inline]
    pub fn place(&self, point: DVec3) -> Option<DVec2> {
        let local = self.axes * (point - self.eye);
        (local.z >= self.near).then(|| self.middle + local.xy() / self.pixel_size(local.z))
    }

    /// From a point back along its ray, at any length.
    #[inline]
    pub fn toward(&self, point: DVec3) -> DVec3 {
        if self.spread > 0.0 { self.eye - point } else { -self.axes.row(2) }
    }

    /// The least length that [`View::toward`] has in `bounds`.
    pub fn least_toward(&self, bounds: &Bounds) -> f64 {
        self.toward(self.eye.max(bounds.min).min(bounds.max)).length()
    }

    /// Whether parallel rays start beyond some of a triangle, which then hides less than it seems to.
    #[inline]
    pub fn cuts(&self, triangle: [DVec3; 3]) -> bool {
        self.spread == 0.0
            && triangle.iter().any(|&corner| self.axes.row(2).dot(corner - self.eye) < 0.0)
    }

    /// From a point to where its ray starts.
    #[inline]
    pub fn sight(&self, point: DVec3) -> DVec3 {
        let back = self.eye - point;
        let forward = self.axes.row(2);
        if self.spread > 0.0 { back } else { forward * back.dot(forward) }
    }

    /// The side of the smallest pixel in `bounds`, if any paint can be there.
    pub fn least_pixel(&self, bounds: &Bounds) -> Option<f64> {
        let corners: [DVec3; 8] = std::array::from_fn(|number| {
            let is_high = BVec3::new(number & 1 != 0, number & 2 != 0, number & 4 != 0);
            self.axes * (DVec3::select(is_high, bounds.max, bounds.min) - self.eye)
        });
        let nearest = corners.iter().fold(f64::INFINITY, |least, corner| least.min(corner.z));
        let may_have_paint = if nearest >= self.near {
            let places =
                corners.map(|corner| self.middle + corner.xy() / self.pixel_size(corner.z));
            let window = places
                .iter()
                .fold([places[0]; 2], |[low, high], &place| [low.min(place), high.max(place)]);
            self.layer.has_paint_within(window)
        } else {
            // The box has no outline in the picture, but one plane of the view may still exclude it.
            let [low, high] = self.layer.window().map(|corner| corner - self.middle);
            let outside = corners.map(|corner| {
                let size = self.pixel_size(corner.z);
                corner.xy().cmplt(low * size).bitmask()
                    | corner.xy().cmpgt(high * size).bitmask() << 2
                    | u32::from(corner.z < self.near) << 4
            });
            outside.into_iter().fold(!0, |all, planes| all & planes) == 0
        };
        may_have_paint.then(|| self.pixel_size(nearest.max(self.near)))
    }
}
