//! Height fields and iso-surfaces.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use glam::{DAffine3, DVec3, UVec3};
use octex_geometry::{Field, Samples};
use octex_image::{PixelComponent, Raster, TexelDecoding};
use octex_input::{InputFiles, locate};
use octex_volume::{Lattice, SolidPattern, Volume, VolumeOptions, locate_volume};
use serde::Deserialize;

use super::primitives::{positive, sides};
use super::written::{Vector, sound};

/// In all of a model's images and volumes. Each takes 5 bytes, or 7 in an image.
const MAX_SAMPLES: u64 = 1 << 30;

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Heights {
    image: Option<String>,
    values: Option<Vec<Vec<f32>>>,
    min: Vector,
    max: Vector,
    thickness: Option<f64>,
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Isosurface {
    volume: String,
    level: f64,
    #[serde(default)]
    inside: Inside,
    min: Option<Vector>,
    max: Option<Vector>,
    sizes: Option<[u32; 3]>,
    raw_type: Option<String>,
    grid: Option<String>,
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Inside {
    #[default]
    Above,
    Below,
}

/// Reads each volume once, however often a model uses it.
#[derive(Default)]
pub(super) struct Sampled {
    volumes: HashMap<String, (Arc<Samples>, Lattice, [f32; 2])>,
    count: u64,
}

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

impl Sampled {
    fn samples(&mut self, size: UVec3, number: impl Fn(UVec3) -> f32) -> Outcome<Arc<Samples>> {
        self.count += size.as_u64vec3().element_product();
        if self.count > MAX_SAMPLES {
            return Err(
                format!("the model is past the limit of {MAX_SAMPLES} heights and voxels").into()
            );
        }
        Ok(Arc::new(Samples::new(size, number)))
    }

    pub fn heights(
        &mut self,
        heights: &Heights,
        file: &Path,
        inputs: &InputFiles,
    ) -> Outcome<Field> {
        let Heights { image, values, min, max, thickness } = heights;
        let (size, height): (_, Box<dyn Fn(UVec3) -> f32>) = match (image, values) {
            (Some(name), None) => {
                let path = locate(name, file)?;
                inputs.expect(&path)?;
                let raster = Raster::read_as(&path, TexelDecoding::lane(PixelComponent::Rgba(0)))?;
                (raster.size(), Box::new(move |at| raster.pixel(at.x, at.z).x))
            }
            (None, Some(rows)) => {
                let width = rows.first().map_or(0, Vec::len);
                if rows.iter().any(|row| row.len() != width || !row.iter().all(|h| h.abs() < 1e30))
                {
                    return Err(
                        "the rows of `values` must be equally long, and within ±1e30".into()
                    );
                }
                (
                    [width as u32, rows.len() as u32],
                    Box::new(|at| rows[at.z as usize][at.x as usize]),
                )
            }
            _ => return Err("give either `image` or `values`".into()),
        };
        if size[0] < 2 || size[1] < 2 {
            return Err("a height field needs at least 2 by 2 heights".into());
        }
        let size = UVec3::new(size[0], 1, size[1]);
        let sides = sides(*min, *max)?;
        let steps = sides / (size - 1).max(UVec3::ONE).as_dvec3();
        let placed = DAffine3::from_translation((*min).into()) * DAffine3::from_scale(steps);
        // This makes the function the height above the ground, in the model's units.
        let change = libm::cbrt(steps.element_product()) / sides.y;
        let ground = Field::sampled(self.samples(size, height)?, 0.0, DVec3::Y, change);
        let thickness = positive("thickness", thickness.unwrap_or(sides.x.max(sides.z) / 50.0))?;
        let low = DVec3::from(*min) - DVec3::Y * thickness;
        let high = DVec3::from(*max);
        Ok(Field::intersection([
            ground.transformed(&sound(placed)?),
            Field::cuboid(low, high.with_y(1e30)),
        ]))
    }

    pub fn isosurface(
        &mut self,
        iso: &Isosurface,
        file: &Path,
        inputs: &InputFiles,
    ) -> Outcome<Field> {
        let raw_type = iso.raw_type.as_deref().map(str::parse).transpose()?;
        let mut options = VolumeOptions::default();
        options.sizes = iso.sizes;
        options.raw_type = raw_type;
        options.grid.clone_from(&iso.grid);
        let path = locate_volume(&iso.volume, file)?;
        let key = format!("{path:?} {options:?}");
        if !self.volumes.contains_key(&key) && SolidPattern::is_named(&path) && !path.exists() {
            let pattern = SolidPattern::named(&path)?;
            let lattice = SolidPattern::lattice(&path, iso.sizes)?;
            let samples = self.samples(lattice.size, |at| {
                pattern.at((at.as_vec3() + 0.5) / lattice.size.as_vec3())
            })?;
            self.volumes.insert(key.clone(), (samples, lattice, SolidPattern::RANGE));
        } else if !self.volumes.contains_key(&key) {
            let volume = Volume::read(&path, &options)?;
            volume.files().try_for_each(|file| inputs.expect(file).map(drop))?;
            if volume.lattice.channels != 1 {
                return Err(format!(
                    "{} is RGB, and an iso-surface needs one number in each voxel",
                    path.display()
                )
                .into());
            }
            let samples = self.samples(volume.lattice.size, |at| volume.voxel(at).x)?;
            self.volumes.insert(key.clone(), (samples, volume.lattice, volume.range));
        }
        let (samples, lattice, range) = self.volumes[&key].clone();
        let [least, most] = range.map(f64::from);
        let size = lattice.size.as_dvec3();
        if !(least < most && (least..=most).contains(&iso.level)) {
            return Err(format!(
                "the level is {}, and the volume's numbers run from {least} to {most}",
                iso.level
            )
            .into());
        }
        // Whole voxels at the very level would have no gradient.
        let nudge = (most - least) * if iso.level < least.midpoint(most) { 1e-5 } else { -1e-5 };
        let above = Field::sampled(samples, iso.level + nudge, DVec3::ZERO, (most - least) / 4.0);
        let inside = if let Inside::Above = iso.inside { above } else { above.complement() };
        let placed = match (iso.min, iso.max) {
            (None, None) => lattice.to_world,
            (Some(min), Some(max)) => {
                let steps = sides(min, max)? / size;
                DAffine3::from_translation(DVec3::from(min) + steps / 2.0)
                    * DAffine3::from_scale(steps)
            }
            _ => return Err("give both `min` and `max`, or neither".into()),
        };
        let voxels = Field::cuboid(DVec3::splat(-0.5), size - 0.5);
        Ok(Field::intersection([inside, voxels]).transformed(&sound(placed)?))
    }
}
