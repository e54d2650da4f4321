//! Describes a conversion for the texture's provenance record.

use std::path::Path;

use octex_colour::Colour;
use octex_geometry::Resolution;
use octex_input::file_name;
use octex_provenance::{Command, Provenance, RecordedMap, RecordedOptions};

use super::options::ConvertOptions;

/// Returns a record of `input` and `options` that is enough to make the texture again. It holds no
/// time and no folder, so that the same job gives the same bytes anywhere.
pub(super) fn provenance_record(input: &Path, options: &ConvertOptions) -> Provenance {
    let ConvertOptions { source, decals, bake, .. } = options;
    let maps = source.maps.iter().map(|map| RecordedMap {
        name: map.name.clone(),
        file: file_name(&map.path),
        colorspace: map.colour_space.map(|space| space.name().into()),
        layer: map.layer.clone(),
    });
    let (cell_size, depth) = match bake.resolution {
        Resolution::OfSource => (None, None),
        Resolution::CellSize(size) => (Some(size), None),
        Resolution::Depth(depth) => (None, Some(depth.number())),
    };
    let options = RecordedOptions {
        maps: maps.collect(),
        colorspace: source.colour_space.map(|space| space.name().into()),
        decals: decals.as_deref().map(file_name),
        all_maps: source.all_maps,
        repair_nan: source.repair_nan,
        primaries: source.primaries.map(|primaries| primaries.name().into()),
        fill: source.fill.map(|Colour(rgb)| rgb.map(f64::from)),
        precision: source.precision.map(|precision| precision.name().into()),
        cell_size,
        depth,
        tolerance: bake.tolerance.map(f64::from),
        codec: bake.codec.name().into(),
    };
    Provenance {
        input: Some(file_name(input)),
        model: source.model.to_record(),
        options: Some(options),
        ..Provenance::new(Command::Convert)
    }
}
