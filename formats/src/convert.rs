//! The main job: a textured model in, an octree texture out.

use std::path::{Path, PathBuf};

use octex_geometry::{BakeOptions, Resolution, bake};
use octex_octree::{Destination, Progress, Result};
use serde_json::{Value, json};

use crate::SourceOptions;
use crate::input::{Fingerprint, Inputs, file_name};
use crate::source::ModelSource;

/// How to convert. Start from the default and set what you need.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ConvertOptions {
    /// What colours the model.
    pub source: SourceOptions,
    /// How fine the texture is, and how it is stored.
    pub bake: BakeOptions,
}

/// Converts a model and publishes the texture at `output`, on rayon's current pool. If it fails,
/// whatever was at `output` is still there. Returns the files that it read.
pub fn convert(
    input: &Path,
    output: &Path,
    options: &ConvertOptions,
    progress: &dyn Progress,
) -> Result<Vec<PathBuf>> {
    let (destination, inputs) = (Destination::new(output)?, Inputs::default());
    let source = ModelSource::read(input, &options.source, &inputs)?;
    let (paths, fingerprints) = inputs.finish();
    destination.spare(paths.iter().map(PathBuf::as_path))?;
    let record = record(input, options, &fingerprints).to_string();
    bake(&source.model.mesh, &source, &options.bake, record, &destination, progress)?;
    Ok(paths)
}

/// Enough to make the texture again. It has no time and no folder in it, so that the same job
/// gives the same bytes anywhere.
fn record(
    input: &Path,
    ConvertOptions { source, bake }: &ConvertOptions,
    inputs: &[Fingerprint],
) -> Value {
    let maps = source.maps.iter().map(|map| {
        json!({"name": map.name, "file": file_name(&map.path), "colorspace": map.colour_space.map(|space| space.name())})
    });
    let mut options = json!({
        "maps": (!source.maps.is_empty()).then(|| maps.collect::<Value>()),
        "colorspace": source.colour_space.map(|space| space.name()),
        "fill": source.fill.map(|colour| colour.0),
        "precision": source.precision.map(|precision| precision.name()),
        "cell_size": if let Resolution::CellSize(size) = bake.resolution { Some(size) } else { None },
        "depth": if let Resolution::Depth(depth) = bake.resolution { Some(depth.number()) } else { None },
        "tolerance": bake.tolerance,
        "codec": bake.codec.name(),
    });
    if let Some(options) = options.as_object_mut() {
        options.retain(|_, value| !value.is_null());
    }
    let tool = concat!("octex ", env!("CARGO_PKG_VERSION"));
    json!({"tool": tool, "command": "convert", "input": file_name(input), "options": options, "files": inputs})
}
