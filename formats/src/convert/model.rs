//! Converts a model: a mesh with its materials and maps, or an implicit model.

use std::path::Path;

use octex_geometry::Body;
use octex_image::PixelStore;
use octex_input::InputFiles;
use octex_model::{Shape, implicit};
use octex_octree::{Progress, Result, Texture};

use super::options::{ConvertOptions, Converted};
use super::output::ConversionOutput;
use super::pipeline::{self, Conversion};
use super::provenance::provenance_record;
use super::recode::recode_file;
use crate::source::{DecodeTime, PlainColour, UncolouredModel};

/// Converts a model to a texture, on rayon's current pool.
///
/// If `input` is already an `.otx` file, this changes its codec, tolerance or depth without its
/// model. If the conversion fails, whatever was at `output` is still there.
pub fn convert(
    input: &Path,
    output: &Path,
    options: &ConvertOptions,
    progress: &dyn Progress,
) -> Result<Converted> {
    let output = ConversionOutput::new(output, options)?;
    if Texture::is_texture_file(input) {
        recode_file(input, &output.destination, options, progress)
    } else if implicit::has_implicit_extension(input) {
        convert_implicit_model(input, &output, options, progress)
    } else {
        convert_mesh(input, &output, options, progress)
    }
}

fn convert_mesh(
    input: &Path,
    output: &ConversionOutput,
    options: &ConvertOptions,
    progress: &dyn Progress,
) -> Result<Converted> {
    let store = PixelStore::new(&output.scratch_folder(), options.bake.memory);
    let source_options = options.mesh_source();
    // A shard covers only some of the model, so it may never need most of the maps.
    let decode_time = if options.shard.is_some() { DecodeTime::OnDemand } else { DecodeTime::Now };
    let model = UncolouredModel::read(input, &source_options)?;
    let model = model.with_colours(&source_options, store, decode_time)?;
    output.refuse_to_overwrite(model.files())?;

    let conversion = Conversion {
        surface: &Body::Mesh(model.mesh()),
        source: &model,
        inputs: model.inputs(),
        record: provenance_record(input, options),
        bake: &options.bake,
    };
    pipeline::run(conversion, output, options, progress)
}

fn convert_implicit_model(
    input: &Path,
    output: &ConversionOutput,
    options: &ConvertOptions,
    progress: &dyn Progress,
) -> Result<Converted> {
    let colour = PlainColour::for_implicit_model(input, &options.source)?;
    let shape = Shape::read(input, None, &options.source.model)?;
    output.refuse_to_overwrite(shape.files())?;

    let conversion = Conversion {
        surface: &shape.body(),
        source: &colour,
        inputs: &InputFiles::from_paths(shape.files())?,
        record: provenance_record(input, options),
        bake: &options.bake,
    };
    pipeline::run(conversion, output, options, progress)
}
