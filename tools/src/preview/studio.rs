//! Studio lighting: a soft key light behind the camera, an even sky, and a floor to catch shadows.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3, Vec3, Vec4};
use octex_geometry::Ray;
use octex_octree::Result;

use super::material::{PreviewMaterial, SurfaceAppearance};
use super::scene::{MIN_TRANSMITTANCE, PreviewScene, ShadingPoint};

const KEY_COLOUR: Vec3 = Vec3::new(0.60, 0.57, 0.53);
const SKY_COLOUR: Vec3 = Vec3::new(0.47, 0.49, 0.53);
pub(super) const BACKDROP: Vec3 = Vec3::new(0.40, 0.42, 0.46);
/// The angular radius of the key light, as seen from the model, in radians.
const KEY_RADIUS: f64 = 0.16;
/// The fraction of the sky's light that reaches an occluded point by bouncing.
const BOUNCED_FRACTION: f32 = 0.45;
/// The Blinn-Phong exponent of the key light's highlight.
const HIGHLIGHT_EXPONENT: i32 = 90;

pub(super) struct StudioLighting<'a> {
    scene: &'a PreviewScene<'a>,
    up: DVec3,
    to_key: DVec3,
    /// The height of the floor along `up`, if there is a floor.
    floor_height: Option<f64>,
    /// How far from the surface shadow rays start, so that they clear the flat faces around a
    /// smoothly shaded point.
    shadow_offset: f64,
}

/// The fraction of each light that falls on a point.
struct IncidentLight {
    key: f32,
    sky: f32,
}

impl IncidentLight {
    fn colour(&self) -> Vec3 {
        KEY_COLOUR * self.key + SKY_COLOUR * self.sky
    }
}

impl<'a> StudioLighting<'a> {
    pub fn new(scene: &'a PreviewScene<'a>, has_floor: bool) -> Self {
        let [right, down, forward] = scene.camera.basis();
        let up = scene.camera.up.normalize();
        let heights = scene.body.points().map(|point| point.dot(up));
        Self {
            scene,
            up,
            to_key: (-0.6 * right - 0.6 * down - 0.75 * forward).normalize(),
            floor_height: has_floor.then(|| heights.fold(f64::INFINITY, f64::min)),
            shadow_offset: scene.diagonal * 1e-3,
        }
    }

    /// Returns the light that a surface sends toward the eye.
    ///
    /// `light_sample` is a point of the unit square, which chooses a direction to each light.
    pub fn shade(
        &self,
        point: &ShadingPoint,
        appearance: &SurfaceAppearance,
        light_sample: DVec2,
        material: &mut PreviewMaterial,
    ) -> Result<Vec3> {
        let SurfaceAppearance { colour, normal, specular, reflection } = *appearance;
        if colour == Vec4::ZERO {
            return Ok(Vec3::ZERO);
        }
        let origin = point.position + point.shading_normal * self.shadow_offset;
        let light = self.incident_light(origin, normal, light_sample, material)?;
        let halfway = (self.to_key + point.to_eye).normalize();
        let highlight = halfway.dot(normal).max(0.0).powi(HIGHLIGHT_EXPONENT) as f32;
        Ok(colour.truncate() * light.colour()
            + KEY_COLOUR * (specular * light.key * highlight * colour.w)
            + reflection)
    }

    /// Returns what a ray sees behind the model: the backdrop, with the shadows on the floor.
    pub fn backdrop(
        &self,
        ray: &Ray,
        light_sample: DVec2,
        material: &mut PreviewMaterial,
    ) -> Result<Vec3> {
        let Some(distance) = self.distance_to_floor(ray) else { return Ok(BACKDROP) };
        let origin = ray.at(distance) + self.up * self.shadow_offset;
        let light = self.incident_light(origin, self.up, light_sample, material)?;
        // Dividing by the full light makes the floor match the backdrop wherever it has no shadow.
        let unshadowed = KEY_COLOUR * self.to_key.dot(self.up).max(0.0) as f32 + SKY_COLOUR;
        Ok(BACKDROP * light.colour() / unshadowed)
    }

    fn distance_to_floor(&self, ray: &Ray) -> Option<f64> {
        let distance = (self.floor_height? - ray.origin.dot(self.up)) / ray.direction.dot(self.up);
        (distance > 0.0).then_some(distance)
    }

    /// Estimates the light at `origin`, with one shadow ray to each light.
    fn incident_light(
        &self,
        origin: DVec3,
        normal: DVec3,
        light_sample: DVec2,
        material: &mut PreviewMaterial,
    ) -> Result<IncidentLight> {
        let cosine = self.to_key.dot(normal) as f32;
        let key = if cosine > 0.0 {
            let offset = sample_disc(self.to_key, light_sample) * KEY_RADIUS;
            let direction = (self.to_key + offset).normalize();
            cosine * self.transmittance(Ray { origin, direction }, material)?
        } else {
            0.0
        };

        // Lifting a point of the disc to the hemisphere samples it by the cosine (Malley's method).
        let direction = sample_disc(normal, light_sample) + normal * (1.0 - light_sample.x).sqrt();
        let visibility = self.transmittance(Ray { origin, direction }, material)?;
        // The sky is a little brighter overhead than below.
        let brightness = 0.85 + 0.15 * normal.dot(self.up) as f32;
        let sky = brightness * (BOUNCED_FRACTION + (1.0 - BOUNCED_FRACTION) * visibility);
        Ok(IncidentLight { key, sky })
    }

    /// Returns the fraction of light that passes through the model along `ray`.
    fn transmittance(&self, ray: Ray, material: &mut PreviewMaterial) -> Result<f32> {
        if !material.has_alpha() {
            return Ok(f32::from(!self.scene.ray_caster.is_blocked(&ray, f64::INFINITY)));
        }
        let mut transmittance = 1.0;
        for point in self.scene.hits_along(ray) {
            transmittance *= 1.0 - material.colour(&self.scene.query(&point, 0.0))?.w;
            if transmittance < MIN_TRANSMITTANCE {
                break;
            }
        }
        Ok(transmittance)
    }
}

/// Maps a point of the unit square evenly to the unit disc that is perpendicular to `axis`.
fn sample_disc(axis: DVec3, sample: DVec2) -> DVec3 {
    let (tangent, bitangent) = axis.any_orthonormal_pair();
    let (sin, cos) = (TAU * sample.y).sin_cos();
    (tangent * cos + bitangent * sin) * sample.x.sqrt()
}
