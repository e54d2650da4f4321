//! Converts a volume, either on the surface of a model or as a solid texture.

use std::path::{Path, PathBuf};

use octex_geometry::{Cuboid, Resolution, Surface};
use octex_input::InputFiles;
use octex_model::{ModelOptions, Shape};
use octex_octree::{Error, Grid, Progress, Result};
use octex_volume::{Solid, SolidOptions, SolidSource};

use super::options::{ConvertOptions, Converted};
use super::output::ConversionOutput;
use super::pipeline::{self, Conversion};
use super::provenance::provenance_record;
use crate::source::SourceOptions;

/// Bakes a volume onto the surface of a model, on rayon's current pool.
///
/// Without a model this makes a solid texture, whose cells are by default as fine as the voxels.
pub fn convert_volume(
    volume: &SolidOptions,
    model: Option<&Path>,
    output: &Path,
    options: &ConvertOptions,
    progress: &dyn Progress,
) -> Result<Converted> {
    let output = ConversionOutput::new(output, options)?;
    check_source_options(&options.source, volume, model)?;

    let shape = model.map(|model| Shape::read(model, None, &options.source.model)).transpose()?;
    let model_bounds = shape.as_ref().map(|shape| shape.body().bounds());
    let solid = Solid::read(volume, options.source.colour_space, model_bounds.as_ref())?;
    output.refuse_to_overwrite(solid.files().chain(shape.iter().flat_map(Shape::files)))?;
    let model_files = shape.iter().flat_map(|shape| &shape.model_files).map(PathBuf::as_path);
    let inputs = &InputFiles::from_paths(solid.files().chain(model_files))?;
    let mut record = provenance_record(model.unwrap_or(&volume.path), options);
    record.volume = Some(volume.to_record());
    let source = &SolidSource::new(&solid, options.source.precision)?;

    if let Some(shape) = &shape {
        let surface = &shape.body();
        let conversion = Conversion { surface, source, inputs, record, bake: &options.bake };
        pipeline::run(conversion, &output, options, progress)
    } else {
        let surface = &bounding_cuboid(&solid, options.bake.resolution);
        let mut bake = options.bake.clone();
        bake.resolution = Resolution::CellSize(surface.cell_size);
        let conversion = Conversion { surface, source, inputs, record, bake: &bake };
        pipeline::run(conversion, &output, options, progress)
    }
}

/// Fails if any option is set that means nothing for a volume.
fn check_source_options(
    options: &SourceOptions,
    volume: &SolidOptions,
    model: Option<&Path>,
) -> Result<()> {
    let allowed = SourceOptions {
        model: if model.is_some() { options.model.clone() } else { ModelOptions::default() },
        colour_space: options.colour_space,
        precision: options.precision,
        ..SourceOptions::default()
    };
    if *options != allowed {
        return Err(Error::invalid(
            &volume.path,
            "a volume takes no maps, fill or primaries, and takes options for a model only if a model is given",
        ));
    }
    Ok(())
}

/// Returns the box that a solid texture fills with cells.
fn bounding_cuboid(solid: &Solid, resolution: Resolution) -> Cuboid {
    let bounds = solid.bounds();
    let cell_size = match resolution {
        Resolution::OfSource => solid.voxel_size(),
        Resolution::CellSize(size) => size,
        Resolution::Depth(depth) => Grid::with_depth(&bounds, depth).cell_size,
    };
    Cuboid { bounds, cell_size }
}
