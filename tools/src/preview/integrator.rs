//! The colour of one pixel, in each view.
//!
//! A pixel is the mean of a stratified grid of rays. Each ray composites the surfaces that it meets
//! from front to back, and takes one sample of each light at each surface. The light samples of a
//! pixel form a golden-ratio sequence, which is shifted by a random offset that depends only on
//! the pixel (a Cranley-Patterson rotation). The shift turns bands in soft shadows into fine noise.

use glam::{DVec2, Vec3};
use octex_geometry::Ray;
use octex_octree::Result;

use super::material::{PreviewMaterial, SurfaceAppearance};
use super::options::View;
use super::scene::{MIN_TRANSMITTANCE, PreviewScene, ShadingPoint};
use super::studio::{BACKDROP, StudioLighting};

/// The number of rays along each axis of a pixel.
const STRATA: u32 = 4;
const RAYS_PER_PIXEL: u32 = STRATA * STRATA;
const GOLDEN_RATIO_CONJUGATE: f64 = 0.618_033_989;

/// The footprint of a lookup, in pixels. It is less than a pixel because several rays share one.
const FOOTPRINT: f64 = 0.5;
/// The footprint for which levels are shown, in pixels.
const LEVELS_FOOTPRINT: f64 = 1.0;

pub(super) struct PreviewIntegrator<'a> {
    pub scene: &'a PreviewScene<'a>,
    pub studio: &'a StudioLighting<'a>,
    pub view: View,
}

/// What one surface adds to a ray.
struct ShadedSurface {
    /// The light that leaves toward the eye, premultiplied by `opacity`.
    radiance: Vec3,
    opacity: f32,
}

impl PreviewIntegrator<'_> {
    /// Returns the colour of the pixel whose top left corner is at `corner`.
    pub fn pixel(&self, corner: DVec2, material: &mut PreviewMaterial) -> Result<Vec3> {
        let mut random = fastrand::Rng::with_seed((corner.x as u64) << 32 | corner.y as u64);
        let shift = DVec2::new(random.f64(), random.f64());
        let mut sum = Vec3::ZERO;
        for index in 0..RAYS_PER_PIXEL {
            let stratum = DVec2::new((index % STRATA).into(), (index / STRATA).into());
            let ray = self.scene.camera.ray(corner + (stratum + 0.5) / f64::from(STRATA));
            let light_sample = DVec2::new(
                (f64::from(index) + shift.x) / f64::from(RAYS_PER_PIXEL),
                f64::from(index) * GOLDEN_RATIO_CONJUGATE + shift.y,
            );
            sum += self.radiance(ray, light_sample.fract(), material)?;
        }
        Ok(sum / RAYS_PER_PIXEL as f32)
    }

    /// Returns the light that arrives along `ray`. `light_sample` is a point of the unit square.
    fn radiance(
        &self,
        ray: Ray,
        light_sample: DVec2,
        material: &mut PreviewMaterial,
    ) -> Result<Vec3> {
        let mut radiance = Vec3::ZERO;
        let mut transmittance = 1.0;
        for point in self.scene.hits_along(ray) {
            let surface = self.shade(&point, light_sample, material)?;
            radiance += transmittance * surface.radiance;
            transmittance *= 1.0 - surface.opacity;
            if transmittance < MIN_TRANSMITTANCE {
                break;
            }
        }
        if transmittance >= MIN_TRANSMITTANCE {
            radiance += transmittance * self.background(&ray, light_sample, material)?;
        }
        Ok(radiance)
    }

    /// Returns what the view shows at a point of the model.
    fn shade(
        &self,
        point: &ShadingPoint,
        light_sample: DVec2,
        material: &mut PreviewMaterial,
    ) -> Result<ShadedSurface> {
        match self.view {
            View::Lit => {
                let appearance = material.appearance(self.scene, point, FOOTPRINT)?;
                let radiance = self.studio.shade(point, &appearance, light_sample, material)?;
                Ok(ShadedSurface { radiance, opacity: appearance.colour.w })
            }
            View::Unlit => {
                let colour = material.appearance(self.scene, point, FOOTPRINT)?.colour;
                Ok(ShadedSurface { radiance: colour.truncate(), opacity: colour.w })
            }
            View::Levels => {
                let colour = material.level_colour(&self.scene.query(point, LEVELS_FOOTPRINT))?;
                let appearance = SurfaceAppearance::matte(colour, point);
                let radiance = self.studio.shade(point, &appearance, light_sample, material)?;
                Ok(ShadedSurface { radiance, opacity: colour.w })
            }
        }
    }

    /// Returns what the view shows behind the model.
    fn background(
        &self,
        ray: &Ray,
        light_sample: DVec2,
        material: &mut PreviewMaterial,
    ) -> Result<Vec3> {
        match self.view {
            View::Lit | View::Levels => self.studio.backdrop(ray, light_sample, material),
            View::Unlit => Ok(BACKDROP),
        }
    }
}
