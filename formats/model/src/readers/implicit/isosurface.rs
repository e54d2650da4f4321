//! The region where a volume is above or below a level.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::path::Path;
use std::sync::Arc;

use glam::{DAffine3, DVec3, UVec3};
use octex_geometry::{Field, Samples};
use octex_input::InputFiles;
use octex_octree::{DataError, DataResult};
use octex_volume::{Lattice, SolidPattern, Volume, VolumeOptions, locate_volume};
use serde::Deserialize;

use super::dimensions::box_size;
use super::sample_budget::SampleBudget;
use crate::transform_spec::{VectorSpec, check_invertible};

/// How far the level is moved towards the middle of the volume's range, as a fraction of the range.
/// Without this, a run of voxels exactly at the level would be a surface that has no gradient.
const LEVEL_NUDGE: f64 = 1e-5;

/// The keys of an `isosurface`.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields, expecting = "an iso-surface object")]
pub struct IsosurfaceSpec {
    /// A volume's file, or the name of a built-in solid pattern.
    volume: String,
    level: f64,
    #[serde(default)]
    inside: IsosurfaceInside,
    /// With `max`, the box that the volume fills, in place of the volume's own position.
    min: Option<VectorSpec>,
    max: Option<VectorSpec>,
    sizes: Option<[u32; 3]>,
    raw_type: Option<String>,
    grid: Option<String>,
}

/// Which side of the level is solid.
#[derive(Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "lowercase")]
enum IsosurfaceInside {
    #[default]
    Above,
    Below,
}

impl IsosurfaceSpec {
    /// Reads the volume and returns its solid. The volume is looked for beside `file`.
    pub(super) fn to_field(
        &self,
        file: &Path,
        inputs: &InputFiles,
        volumes: &mut SampledVolumeCache,
        budget: &mut SampleBudget,
    ) -> DataResult<Field> {
        let options = self.volume_options()?;
        let path = locate_volume(&self.volume, file).map_err(DataError::invalid)?;
        let volume = volumes.get_or_read(&path, &options, inputs, budget)?;
        let inside = self.inside_of_level(volume)?;
        let grid_to_world = self.grid_to_world(&volume.lattice)?;
        // The voxels' centres are at whole coordinates, so the grid goes on half a voxel past them.
        let grid = Field::cuboid(DVec3::splat(-0.5), volume.lattice.size.as_dvec3() - 0.5);
        Ok(Field::intersection([inside, grid]).transformed(&check_invertible(grid_to_world)?))
    }

    fn volume_options(&self) -> DataResult<VolumeOptions> {
        let raw_type = self.raw_type.as_deref().map(str::parse).transpose();
        let mut options = VolumeOptions::default();
        options.sizes = self.sizes;
        options.raw_type = raw_type.map_err(DataError::invalid)?;
        options.grid.clone_from(&self.grid);
        Ok(options)
    }

    /// Returns the solid in the coordinates of the grid, where it is not yet bounded.
    fn inside_of_level(&self, volume: &SampledVolume) -> DataResult<Field> {
        let [min, max] = volume.range.map(f64::from);
        let level = self.level;
        if !(min < max && (min..=max).contains(&level)) {
            return Err(DataError::invalid(format!(
                "the level is {level}, and the volume's numbers run from {min} to {max}"
            )));
        }
        let nudge =
            (max - min) * if level < min.midpoint(max) { LEVEL_NUDGE } else { -LEVEL_NUDGE };
        // The numbers are taken to cross their whole range in about four voxels.
        let change_per_voxel = (max - min) / 4.0;
        let above =
            Field::sampled(volume.samples.clone(), level + nudge, DVec3::ZERO, change_per_voxel);
        Ok(match self.inside {
            IsosurfaceInside::Above => above,
            IsosurfaceInside::Below => above.complement(),
        })
    }

    fn grid_to_world(&self, lattice: &Lattice) -> DataResult<DAffine3> {
        match (self.min, self.max) {
            (None, None) => Ok(lattice.to_world),
            (Some(min), Some(max)) => {
                let voxel_size = box_size(min, max)? / lattice.size.as_dvec3();
                let first_centre = DVec3::from(min) + voxel_size / 2.0;
                Ok(DAffine3::from_translation(first_centre) * DAffine3::from_scale(voxel_size))
            }
            _ => Err(DataError::invalid("give both `min` and `max`, or neither")),
        }
    }
}

/// The volumes that a model has used, so that each is read once however often it is used.
#[derive(Default)]
pub(super) struct SampledVolumeCache {
    /// The key is the debug text of the volume's path and options.
    volumes: HashMap<String, SampledVolume>,
}

impl SampledVolumeCache {
    fn get_or_read(
        &mut self,
        path: &Path,
        options: &VolumeOptions,
        inputs: &InputFiles,
        budget: &mut SampleBudget,
    ) -> DataResult<&SampledVolume> {
        Ok(match self.volumes.entry(format!("{path:?} {options:?}")) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) if SolidPattern::recognises_path(path) && !path.exists() => {
                entry.insert(SampledVolume::from_pattern(path, options, budget)?)
            }
            Entry::Vacant(entry) => {
                entry.insert(SampledVolume::from_file(path, options, inputs, budget)?)
            }
        })
    }
}

/// A volume with one number in each voxel.
struct SampledVolume {
    samples: Arc<Samples>,
    lattice: Lattice,
    /// The smallest and the largest number.
    range: [f32; 2],
}

impl SampledVolume {
    /// Samples a built-in solid pattern at the centres of voxels that fill the unit cube.
    fn from_pattern(
        name: &Path,
        options: &VolumeOptions,
        budget: &mut SampleBudget,
    ) -> DataResult<Self> {
        let pattern = SolidPattern::from_path(name).map_err(DataError::invalid)?;
        let lattice = SolidPattern::lattice(name, options.sizes).map_err(DataError::invalid)?;
        let value_at =
            |voxel: UVec3| pattern.value_at((voxel.as_vec3() + 0.5) / lattice.size.as_vec3());
        let samples = budget.allocate(lattice.size, value_at)?;
        Ok(Self { samples, lattice, range: SolidPattern::RANGE })
    }

    fn from_file(
        path: &Path,
        options: &VolumeOptions,
        inputs: &InputFiles,
        budget: &mut SampleBudget,
    ) -> DataResult<Self> {
        let volume = Volume::read(path, options).map_err(DataError::invalid)?;
        for file in volume.files() {
            inputs.add_unread(file).map_err(DataError::invalid)?;
        }
        let lattice = *volume.lattice();
        if lattice.channels != 1 {
            return Err(DataError::invalid(format!(
                "{} is RGB, and an iso-surface needs one number in each voxel",
                path.display()
            )));
        }
        let samples = budget.allocate(lattice.size, |voxel| volume.voxel(voxel).x)?;
        Ok(Self { samples, lattice, range: volume.range() })
    }
}
