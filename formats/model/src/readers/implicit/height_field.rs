//! The ground under a grid of heights.

use std::path::Path;

use glam::{DAffine3, DVec3, UVec3};
use octex_geometry::Field;
use octex_image::{PixelComponent, Raster, TexelDecoding};
use octex_input::{InputFiles, locate};
use octex_octree::{DataError, DataResult, Result};
use serde::Deserialize;

use super::dimensions::{box_size, check_length};
use super::sample_budget::SampleBudget;
use crate::transform_spec::{VectorSpec, check_invertible};

/// The limit on the magnitude of a height.
const MAX_HEIGHT: f32 = 1e30;

/// The top of the box that cuts the ground out. No height reaches it.
const CEILING: f64 = 1e30;

/// By default, the slab under the heights is this many times wider than it is thick.
const DEFAULT_WIDTH_TO_THICKNESS: f64 = 50.0;

/// The keys of `heights`. The grid spans the box in x and z, and heights from 0 to 1 span it in y.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a height field object")]
pub struct HeightFieldSpec {
    /// An image whose first channel has the heights.
    image: Option<String>,
    /// Rows of heights, in place of an image.
    values: Option<Vec<Vec<f32>>>,
    min: VectorSpec,
    max: VectorSpec,
    /// How far the solid goes on below `min`.
    thickness: Option<f64>,
}

impl HeightFieldSpec {
    /// Reads the heights and returns their solid. An image is looked for beside `file`.
    pub(super) fn to_field(
        &self,
        file: &Path,
        inputs: &InputFiles,
        budget: &mut SampleBudget,
    ) -> DataResult<Field> {
        match (&self.image, &self.values) {
            (Some(name), None) => {
                let raster = read_image(name, file, inputs).map_err(DataError::invalid)?;
                self.solid_under(raster.size(), |point| raster.pixel(point.x, point.z).x, budget)
            }
            (None, Some(rows)) => {
                let height_at = |point: UVec3| rows[point.z as usize][point.x as usize];
                self.solid_under(grid_size(rows)?, height_at, budget)
            }
            _ => Err(DataError::invalid("give either `image` or `values`")),
        }
    }

    fn solid_under(
        &self,
        [columns, rows]: [u32; 2],
        height_at: impl Fn(UVec3) -> f32,
        budget: &mut SampleBudget,
    ) -> DataResult<Field> {
        if columns < 2 || rows < 2 {
            return Err(DataError::invalid("a height field needs at least 2 by 2 heights"));
        }
        let grid_size = UVec3::new(columns, 1, rows);
        let size = box_size(self.min, self.max)?;
        let spacing = size / (grid_size - 1).max(UVec3::ONE).as_dvec3();
        let grid_to_world =
            DAffine3::from_translation(self.min.into()) * DAffine3::from_scale(spacing);

        // The inside is where the sampled height exceeds y. This rate of change makes the field's
        // value the height above the ground, in the model's units.
        let change_per_unit = libm::cbrt(spacing.element_product()) / size.y;
        let samples = budget.allocate(grid_size, height_at)?;
        let ground = Field::sampled(samples, 0.0, DVec3::Y, change_per_unit);

        let default_thickness = size.x.max(size.z) / DEFAULT_WIDTH_TO_THICKNESS;
        let thickness = check_length("thickness", self.thickness.unwrap_or(default_thickness))?;
        let bottom = DVec3::from(self.min) - DVec3::Y * thickness;
        let top = DVec3::from(self.max).with_y(CEILING);
        Ok(Field::intersection([
            ground.transformed(&check_invertible(grid_to_world)?),
            Field::cuboid(bottom, top),
        ]))
    }
}

fn read_image(name: &str, referrer: &Path, inputs: &InputFiles) -> Result<Raster> {
    let path = locate(name, referrer)?;
    inputs.add_unread(&path)?;
    Raster::read_with_decoding(&path, TexelDecoding::single_component(PixelComponent::Rgba(0)))
}

/// Checks rows of heights, and returns the numbers of columns and of rows.
fn grid_size(rows: &[Vec<f32>]) -> DataResult<[u32; 2]> {
    let columns = rows.first().map_or(0, Vec::len);
    let is_valid =
        |row: &Vec<f32>| row.len() == columns && row.iter().all(|height| height.abs() < MAX_HEIGHT);
    if !rows.iter().all(is_valid) {
        let cause = "the rows of `values` must be equally long, and within ±1e30";
        return Err(DataError::invalid(cause));
    }
    Ok([columns as u32, rows.len() as u32])
}
