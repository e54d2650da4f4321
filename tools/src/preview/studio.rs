//! Lighting: a soft key light over the camera's shoulder, an even sky, and a floor to catch shadows.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3, Vec3};
use octex_geometry::Ray;
use octex_octree::Result;

use super::material::{Finish, Material};
use super::scene::{Point, Scene};

const KEY: Vec3 = Vec3::new(0.60, 0.57, 0.53);
const SKY: Vec3 = Vec3::new(0.47, 0.49, 0.53);
const BACKDROP: Vec3 = Vec3::new(0.40, 0.42, 0.46);
/// The key light's radius, as seen from the model, in radians.
const KEY_SPREAD: f64 = 0.16;
/// The share of the sky's light that reaches a hidden point by bouncing.
const BOUNCED: f32 = 0.45;

pub(super) struct Studio<'a> {
    scene: &'a Scene<'a>,
    up: DVec3,
    to_key: DVec3,
    /// The floor's height along `up`. A user's camera gets no floor: it could be anywhere.
    floor: Option<f64>,
    /// Far enough out to clear the flat faces around a smoothly lit point.
    lift: f64,
}

/// A point of the unit disc across `axis`, from a point of the unit square.
fn on_disc(axis: DVec3, square: DVec2) -> DVec3 {
    let (across, along) = axis.any_orthonormal_pair();
    let (sin, cos) = (TAU * square.y).sin_cos();
    (across * cos + along * sin) * square.x.sqrt()
}

impl<'a> Studio<'a> {
    pub fn new(scene: &'a Scene<'a>, has_floor: bool) -> Self {
        let [right, down, forward] = scene.camera.basis();
        let up = scene.camera.up.normalize();
        let heights = scene.body.points().map(|point| point.dot(up));
        let floor = has_floor.then(|| heights.fold(f64::INFINITY, f64::min));
        Self {
            scene,
            up,
            to_key: (-0.6 * right - 0.6 * down - 0.75 * forward).normalize(),
            floor,
            lift: scene.size * 1e-3,
        }
    }

    /// The light that a surface sends toward the eye. `spread` is this ray's point
    /// of the unit square.
    pub fn shade(
        &self,
        point: &Point,
        finish: &Finish,
        spread: DVec2,
        material: &mut Material,
    ) -> Result<Vec3> {
        let Finish { colour, normal, gloss, reflection } = *finish;
        if colour == glam::Vec4::ZERO {
            return Ok(Vec3::ZERO);
        }
        let (key, sky) =
            self.light(point.position + point.lit_normal * self.lift, normal, spread, material)?;
        let glint =
            (self.to_key + point.toward_eye).normalize().dot(normal).max(0.0).powi(90) as f32;
        Ok(colour.truncate() * (KEY * key + SKY * sky)
            + KEY * (gloss * key * glint * colour.w)
            + reflection)
    }

    /// What a ray sees past the model. With `spread`, that includes the shadows on the floor.
    pub fn backdrop(
        &self,
        ray: &Ray,
        spread: Option<DVec2>,
        material: &mut Material,
    ) -> Result<Vec3> {
        let distance = self
            .floor
            .map(|height| (height - ray.origin.dot(self.up)) / ray.direction.dot(self.up));
        let (Some(distance), Some(spread)) = (distance.filter(|&distance| distance > 0.0), spread)
        else {
            return Ok(BACKDROP);
        };
        let (key, sky) =
            self.light(ray.at(distance) + self.up * self.lift, self.up, spread, material)?;
        let unshadowed = KEY * self.to_key.dot(self.up).max(0.0) as f32 + SKY;
        Ok(BACKDROP * (KEY * key + SKY * sky) / unshadowed)
    }

    /// The shares of the key light and of the sky that reach a point.
    fn light(
        &self,
        origin: DVec3,
        normal: DVec3,
        spread: DVec2,
        material: &mut Material,
    ) -> Result<(f32, f32)> {
        let facing = self.to_key.dot(normal) as f32;
        let to_key = (self.to_key + on_disc(self.to_key, spread) * KEY_SPREAD).normalize();
        let key = if facing > 0.0 {
            facing * self.clearness(Ray { origin, direction: to_key }, material)?
        } else {
            0.0
        };
        let to_sky = on_disc(normal, spread) + normal * (1.0 - spread.x).sqrt();
        let open = self.clearness(Ray { origin, direction: to_sky }, material)?;
        let overhead = 0.85 + 0.15 * normal.dot(self.up) as f32;
        Ok((key, overhead * (BOUNCED + (1.0 - BOUNCED) * open)))
    }

    /// The share of light that gets along `ray` through the model.
    fn clearness(&self, ray: Ray, material: &mut Material) -> Result<f32> {
        if !material.has_alpha() {
            return Ok(f32::from(!self.scene.tracer.is_blocked(&ray, f64::INFINITY)));
        }
        let mut clear = 1.0;
        for point in self.scene.along(ray) {
            clear *= 1.0 - material.value(&self.scene.query(&point, 0.0))?.w;
            if clear < 1e-3 {
                break;
            }
        }
        Ok(clear)
    }
}
